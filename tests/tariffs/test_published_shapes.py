"""Published schedules bring their own shape. Totals are worked from the sheets' figures."""

from datetime import date
from decimal import Decimal as D

import polars as pl
import pytest

import tariffs
from schemas.errors import InputError
from tests.tariffs.sheets import SEVEN_BLOCKS, STEPS, THREE_BLOCKS

BA, EPRE, EDENOR = "buenos-aires-municipal", "epre-2016", "edenor-2025"
BANDS = {"kwh_peak": 1, "kwh_rest": 1, "kwh_valley": 1}


@pytest.fixture
def read(tmp_path):
    def prices(regime, text):
        (tmp_path / "s.csv").write_text(text, "utf-8")
        return tariffs.Prices(regime, published=tmp_path / "s.csv")

    return prices


def by_symbol(code, **values):
    return "tariff,symbol,value\n" + "".join(f"{code},{symbol},{v}\n" for symbol, v in values.items())


def entre_rios(kw):
    return BANDS | {"contracted_peak_kw": 100, "contracted_offpeak_kw": kw, "peak_kw": 10, "offpeak_kw": 10}


WORKED = {
    (BA, SEVEN_BLOCKS): [
        ("T1R", {"kwh": 650}, "182859.28"),
        ("T1R", {"kwh": 100}, 1000 + 100 * 210),
        ("T1-R7", {"kwh": 1401}, 40000 + 1401 * 270),
        ("T1R", {"kwh": 2800, "months": 2}, 2 * 30000 + 2800 * 260),
        ("T1RE", {"kwh": 501}, 200 + 501 * 2),
        ("T1G", {"kwh": 1000}, 100 + 1000),
        ("T1G", {"kwh": 1999}, 200 + 1999 * 2),
        ("T1G", {"kwh": 2000}, 300 + 2000 * 3),
        ("T1AP", {"kwh": 10}, 50 + 50),
        ("T2BT", {"kwh_peak": 1, "kwh_offpeak": 5, "peak_kw": 1, "offpeak_kw": 2}, 1000 + 20 + 20 + 2 + 5),
        ("T3BT", BANDS | {"peak_kw": 299, "offpeak_kw": 1}, 1000 + 299 * 20 + 10 + 6),
        ("T3BT", BANDS | {"peak_kw": 300, "offpeak_kw": 1}, 1000 + 300 * 20 + 10 + 60),
    ],
    (EPRE, STEPS): [
        ("T1R", {"kwh": 350}, 100 + 1000 + 2000 + 150 * 30),
        ("T1R-subsidised", {"kwh": 350}, 100 + 100 + 100 + 150 + 400 + 250),
        ("T1-R con subsidio", {"kwh": 120}, 100 + 100 + 40),
        ("T1RR electrodependientes", {"kwh": 200}, 70 + 150 + 100),
        ("T2", {"kwh": 10, "contracted_kw": 20}, 2000 + 20),
        ("T1AP", {"kwh": 10}, 70),
        ("T3BT", entre_rios(299), 1000 + 2000 + 2990 + 10 + 6),
        ("T3BT", entre_rios(300), 1000 + 2000 + 3000 + 10 + 60),
    ],
    (EDENOR, THREE_BLOCKS): [
        ("T1R", {"kwh": 1000}, 20 + 2000),
        ("T1R", {"kwh": 1001}, 30 + 3003),
        ("T1R-subsidised", {"kwh": 400}, 20 + 150 + 200),
        ("T1R-prepaid", {"kwh": 1000}, 20 + 2000),
        ("T1R-prepaid", {"kwh": 1500}, 30 + 4500),
        ("T1-G2", {"kwh": 801}, 200 + 4005),
        ("T1-AP", {"kwh": 10}, 60),
        ("T2-toll", {"kwh": 1000, "contracted_kw": 20, "max_kw": 20}, 100 + 200 + 40 + 100),
        ("T3-BT", BANDS | {"contracted_kw": 100, "max_kw": 100}, 1000 + 1000 + 2000 + 6),
    ],
}


@pytest.mark.parametrize(("regime", "sheet"), WORKED, ids=["blocks", "steps", "own limits"])
def test_a_sheet_bills_in_its_own_shape_and_so_does_its_listing(read, regime, sheet):
    prices = read(regime, sheet)
    again = tariffs.Prices(regime, published=prices.on("2026-05").to_frame())
    for tariff, quantities, total in WORKED[regime, sheet]:
        found = tariffs.bill(prices, tariff, "2026-05", **quantities)
        assert (found.total, found.currency, found.warnings) == (D(total), "$", ()), tariff
        if (tariff, quantities) != ("T1G", {"kwh": 1000}):  # The listing has no row for where T1GBC ends.
            assert tariffs.bill(again, tariff, "2026-05", **quantities).total == D(total), tariff


def test_fees_are_read_by_their_names(read):
    schedule = read(EDENOR, THREE_BLOCKS).on("2026-05")
    assert tariffs.reconnection_fee(schedule, "T1-G2") == 44
    assert tariffs.connection_fee(schedule, "special_underground_three_phase") == 55


def test_a_price_for_under_300_kw_never_reaches_a_larger_supply(read):
    with pytest.raises(InputError, match="no CPAGB for T3BT-300"):
        tariffs.bill(read(EDENOR, THREE_BLOCKS), "T3BT", "2026-05", **BANDS, contracted_kw=300, max_kw=1)


def test_enersas_subsidised_home_has_five_steps(read):
    rates = {"CVR1": 157.25, "CVR2": 189.18, "CVR3": 275.87, "CVR4": 319.04, "CVR5": 344.42}
    limits = {"limit_R1": 100, "limit_R2": 150, "limit_R3": 200, "limit_R4": 300}
    prices = read(EPRE, by_symbol("T1R", CFR=3193.22, **rates, **limits))
    assert tariffs.bill(prices, "T1R", "2026-11", kwh=350).total == D("91295.72")
    assert tariffs.bill(tariffs.Prices(EPRE), "T1R-subsidised", "2026-11", kwh=350).total == D("91295.72")


def test_enersas_two_sizes_stay_apart(read):
    schedule = read(EPRE, "tariff,symbol,value\nT3BT,CVRGVIB,170.5\nT3BT-300,CVRGVIB,193.22\n").on("2026-11")
    assert [schedule.value("CVRGVIB", code) for code in ("T3BT", "T3BT-300")] == [D("170.5"), D("193.22")]


@pytest.mark.parametrize("first", ["CFT1R", "CFT1R1", "CF1T1R"])
def test_blocks_by_symbol_need_their_limits_and_fixed_charges(read, first):
    rates = {f"CV{n}T1R": n for n in range(1, 6)}
    with pytest.raises(InputError, match=r"row 7.*limit_R1, limit_R2, limit_R3, limit_R4.*CFT1R5"):
        read(BA, by_symbol("T1R", **{first: 10}, **rates, CFT1R2=20))
    whole = {f"CFT1R{n}": 10 * n for n in range(2, 6)} | {f"limit_R{n}": 150 * n for n in range(1, 5)}
    prices = read(BA, by_symbol("T1R", **{first: 10}, **rates, **whole))
    assert [tariffs.bill(prices, "T1R", "2026-05", kwh=kwh).total for kwh in (150, 650)] == [160, 3300]
    assert "pesos are taken" in str(prices.warnings[0])


def test_edesurs_blocks_of_2026_are_not_those_of_2017(read):
    six = {f"C{kind}R{n}": 1 for n in range(1, 7) for kind in "FV"} | {"CFR2": 3268.31, "CVR2": 144.74}
    sheet = by_symbol("T1R", **six)
    assert tariffs.bill(read("edesur-2025", sheet), "T1R", "2026-05", kwh=350).total == D("53927.31")
    for month in ("2026-05", "2020-05"):
        with pytest.raises(InputError, match=r"(?s)does not fit edesur-2017.*edesur-2025"):
            tariffs.bill(read("edesur-2017", sheet), "T1R", month, kwh=350)
    with pytest.raises(InputError, match="block 9 is not a charge of edesur-2025"):
        read("edesur-2025", by_symbol("T1R", **six, CVR9=1))


@pytest.mark.parametrize(
    ("rows", "said"),
    [
        ("T1R,0-150,Cargo fijo,$/mes,1\nT1R,R2 100-400,Cargo fijo,$/mes,2", "must rise"),
        ("T1R,,Cargo variable,$/kWh,1", "which block"),
        ("T1R,R1,Cargo fijo,$/bimestre,1", "not the unit"),
        ("T1R,R1,Cargo variable,ctvs/kWh,1", "not the unit"),
        ("T1R,R1,Recargo por energía reactiva,$/kWh,1", "not a charge of T1R"),
        ("T7,,Cargo fijo,$/mes,1", "not a tariff"),
        ("T1R,R1,Cargo fijo,$/mes,1\nT1R,R1,Cargo variable,US$/kWh,1", "another currency"),
        ("T1R,,Primeros 100 kWh,$/kWh,1\nT1R,,Siguientes 100 kWh,$/kWh,2", "not billed by steps"),
        ("T1R,R1,Cargo fijo,$/mes,1\nT1-R1,,Cargo fijo,$/mes,2", "repeated"),
    ],
)
def test_what_cannot_be_read_is_refused_at_its_row(read, rows, said):
    with pytest.raises(InputError, match=f"row [23].*{said}"):
        read(EDENOR, f"tarifa,bloque,concepto,unidad,valor\n{rows}\n")


def test_a_tariff_listed_only_under_the_publishers_name_is_still_found(read):
    prices = read("edesur-2017", by_symbol("T1-R Edesur", CFR1=10, CVR1=2))
    assert tariffs.bill(prices, "T1R", "2018-03", kwh=100).total == 210
    assert "only T1R listed" in str(prices.warnings[0])


def test_limits_in_a_column_of_their_own(read):
    rows = ["1;1.000;Cargo fijo;10", "1;1.000;Cargo variable;1", "2;-;Cargo fijo;20", "2;-;Cargo variable;2"]
    prices = read(BA, "tarifa;bloque;hasta;concepto;valor\n" + "".join(f"T1R;{row}\n" for row in rows))
    assert [tariffs.bill(prices, "T1R", "2026-05", kwh=kwh).total for kwh in (1000, 1001)] == [1010, 2022]


def test_the_currency_is_the_schedules(read):
    prices = read(EDENOR, "tariff,charge,unit,value\nT1AP,Cargo variable,U$S/kWh,0.25\n")
    assert tariffs.bill(prices, "T1AP", "2026-05", kwh=10).currency == "US$"


def test_whole_schedules_weigh_by_days_when_the_subsidised_block_changes():
    found = tariffs.bill(tariffs.Prices(EDENOR), "T1R-subsidised", "2026-04-10", "2026-05-11", kwh=380)
    assert found.total == D("40652.11")  # 21/31 × 42,672.97 + 10/31 × 36,408.29
    assert [source.en[-10:] for source in found.schedules] == ["2026-04-01", "2026-05-01"]


def test_whole_schedules_weigh_by_days_when_the_blocks_change():
    def sheet(**values):
        return pl.DataFrame({"tariff": "T1R", "symbol": list(values), "value": list(values.values())})

    two = sheet(CFR=30, CVR1=1, CVR2=2, limit_R1=100)  # 300 kWh: 530
    three = sheet(CFR=60, CVR1=1, CVR2=2, CVR3=5, limit_R1=50, limit_R2=200)  # 910
    prices = tariffs.Prices(EPRE, published={date(2026, 5, 1): two, date(2026, 5, 22): three})
    ends = [(date(2026, 5, 1), date(2026, 5, 22)), (date(2026, 5, 2), date(2026, 6, 1))]
    periods = pl.DataFrame(ends, ["from", "to"], orient="row").with_columns(tariff=pl.lit("T1R"), kwh=300)
    expected = [530, D("656.67")]  # 2/3 × 530 + 1/3 × 910
    assert tariffs.price_bills(prices, periods)["billed"].to_list() == expected
    lines = tariffs.bill_lines(prices, periods).group_by("row", maintain_order=True).agg(pl.sum("amount"))
    assert lines["amount"].to_list() == expected


@pytest.mark.parametrize(
    ("regime", "month", "tariff", "kwh", "total"),
    [
        (EDENOR, "2026-11", "T1-R2", 350, "61487.16"),
        (EDENOR, "2026-07", "T1R-subsidised", 350, "32401.68"),
        (EDENOR, "2026-01", "T1-R2 N3", 350, "31715.37"),  # 3,017.82 + 250 × 68.471 + 100 × 115.798
        ("edesur-2025", "2026-05", "T1R", 350, "53927.31"),
        ("edesur-2017", "2017-03", "T1R", 650, "1183.29"),
    ],
)
def test_shipped_months_need_no_file(regime, month, tariff, kwh, total):
    found = tariffs.bill(tariffs.Prices(regime), tariff, month, kwh=kwh)
    assert (found.total, found.warnings) == (D(total), ())
    assert found.schedules[0].en.endswith(f"from {month}-01")


@pytest.mark.parametrize(
    ("regime", "file"),
    [
        (EDENOR, "edenor-tariffs/schedule_2026-11.csv"),
        (EDENOR, "published-schedules/edenor_residential_2025-05_2026-08.csv"),
        ("edesur-2025", "published-schedules/edesur_2026-05.csv"),
        ("edesur-2017", "published-schedules/edesur_residential_2017.csv"),
        (EPRE, "published-schedules/enersa_2026-11.csv"),
    ],
)
def test_the_shipped_charges_are_the_published_ones(real_data, regime, file):
    table, shipped = pl.read_csv(real_data / file, infer_schema=False), tariffs.Prices(regime)
    assert tariffs.Prices(regime, published=real_data / file).warnings == []
    if "symbol" not in table.columns:
        listed = {row.value for row in shipped.on("2026-11").rows}
        assert {D(value) for value in table["value"]} <= listed
        return
    for row in table.iter_rows(named=True):
        value = D(row["value"]) / (1000 if "MW" in (row.get("unit") or "") else 1)
        assert shipped.on(row.get("from") or file[-11:-4]).value(row["symbol"], row["tariff"]) == value


def test_edenors_sheet_as_copied(real_data):
    prices = tariffs.Prices(EDENOR, published=real_data / "edenor-tariffs" / "schedule_2026-11.csv")
    value = prices.on(prices.default_day).value
    assert tariffs.bill(prices, "T1-R2", "2026-11", kwh=350).total == D("61487.16")
    assert value("subsidised_kwh") == 200  # The sheet's heading, which the copy lacks.
    sizes = [value("CVPGBP", code) for code in ("T3BT-toll", "T3BT-toll-300")]
    assert (sizes, value("CVMD", "T2-club")) == ([D("17.34387"), D("19.18579")], D("37.089"))
