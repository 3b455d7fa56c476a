"""Charges worked from the texts, with their printed parameters written out."""

import re
import tomllib
from datetime import date
from decimal import Decimal

import pytest
from pytest import approx

import tariffs
from schemas.errors import InputError
from schemas.language import using_language

SPOT = {"Pps": 10, "CFT": 6000, "PotArea": 200, "Pesp": 1.2, "Pesr": 1.0, "Pesv": 0.8, "FNEE": 0.1}
FOUR = {"Ppot": 40, "Pep": 1.3, "Per": 1.1, "Pev": 0.9}
EPRE = {"Ppm": 20, "Pep": 0.9, "Per": 0.8, "Pev": 0.7, "CUSTp": 5, "CUSTv": 0.01, "FCTMDBST": 0.5}
EPRE |= {"FCTGDBST": 0.6, "FCTGDMST": 0.7, "FCTGDAST": 0.8, "FCTGDVSST": 0.9}


def value(regime, month, inputs, symbol, tariff=None):
    return float(tariffs.schedule(regime, month, inputs).value(symbol, tariff))


def refused(regime, month, inputs):
    with pytest.raises(InputError) as caught:
        tariffs.schedule(regime, month, inputs)
    return str(caught.value)


@pytest.mark.parametrize(
    ("symbol", "expected"),
    [
        ("Ppot", 10 + 30),
        ("CFR9", 1243.25),
        ("CVR3", (1.3 * 0.30 + 1.1 * 0.46 + 0.9 * 0.24) * 1.128 + 40 * 1.143 * 0.0024 + 0.2827),
        ("CFRS7", 113.94),
        ("CVRS1", (1.3 * 0.30 + 1.1 * 0.46 + 0.9 * 0.24) * 1.128 + 40 * 1.143 * 0.0024),
        ("CVG2", (1.3 * 0.24 + 1.1 * 0.62 + 0.9 * 0.14) * 1.128 + 40 * 1.143 * 0.0025 + 1.2671),
        ("CVA", 40 * 1.143 * 0.0033 + (1.3 * 0.35 + 1.1 * 0.10 + 0.9 * 0.55) * 1.128 + 0.6972),
        ("CPAMD", 40 * 1.143 * 0.6162),
        ("CVMDP", (1.3 * 0.21 + 1.1 * 0.63 + 0.9 * 0.16) * 0.128),
        ("CPCGM", 69.799),
        ("CPAGB", 40 * 1.143 * 0.6828),
        ("CPAGMP", (40 * 0.079 + 30) * 0.8984),
        ("CPAGAP", (40 * 0.030 + 30) * 0.9233),
        ("CVVGM", 0.9 * 1.072),
        ("CVRGAP", 1.1 * 0.028),
    ],
)
def test_edesur_in_february_2018(symbol, expected):
    assert value("edesur-2017", "2018-02", SPOT, symbol) == approx(expected, rel=1e-12)


def test_edesur_costs_move_from_february_2018_by_the_ratio_of_cost_factors():
    granted = {"indexation": {"granted": {"2018-02": 1.25, "2019-02": 2.0}}}
    february_2018 = 1.25 * (1 - 0.026504)
    assert value("edesur-2017", "2017-03", granted, "CFR1") == approx(23.46 / february_2018)
    assert value("edesur-2017", "2019-04", granted, "CFR1") == approx(23.46 * 2.0 / 1.25 * (1 - 0.038362))


def test_a_given_cost_stands_unless_its_month_is_stated():
    inputs = {"CDFR1": 50, "indexation": {"granted": {"2018-02": 1.25, "2018-08": 1.5}}}
    assert value("edesur-2017", "2018-09", inputs, "CFR1") == 50
    assert value("edesur-2017", "2018-09", inputs | {"costs_month": "2018-03"}, "CFR1") == approx(60)


def test_a_given_value_replaces_a_derived_one_and_a_charge():
    assert value("edesur-2017", "2018-02", SPOT | {"Pep": 2}, "CVPGB") == approx(2 * 1.128)
    assert value("edenor-2025", "2026-01", {"CFR1": 300, "CVR1": 5}, "CVR1Prep") == 7


def test_edenor_mixes_spot_and_contracts():
    inputs = {"Pps": 100, "Ppc": 200, "y2": 0.25, "Pesp": 50, "Pectp": 70, "y1p": 0.9, "PET": 3, "FNEE": 1}
    assert value("edenor-2025", "2026-01", inputs, "Ppot") == 125
    assert value("edenor-2025", "2026-01", inputs, "Pep") == 0.9 * 50 + 0.1 * 70 + 4


def test_edenor_is_all_spot_only_if_no_contract_is_mentioned():
    assert value("edenor-2025", "2026-01", {"Pps": 100}, "Ppot") == 100
    with pytest.raises(InputError, match="needs: y1"):
        value("edenor-2025", "2026-01", {"Pps": 100, "Ppc": 200}, "Ppot")


@pytest.mark.parametrize(("month", "kma"), [("2026-01", 0.00231), ("2026-07", 0.00158), ("2025-12", 0.00236)])
def test_edenor_kma_follows_the_month(month, kma):
    expected = 40 * 1.143 * kma + (1.3 * 0.3156 + 1.1 * 0.1738 + 0.9 * 0.5106) * 1.128 + 7
    assert value("edenor-2025", month, FOUR | {"CDA": 7}, "CVA") == approx(expected, rel=1e-12)


def test_segments_have_their_own_prices():
    inputs = FOUR | {"over_300kw": {"Pep": 2}, "residential": {"Pesp": 3, "FNEE": 0.5}}
    assert value("edesur-2017", "2018-02", inputs, "CVPGM") == approx(1.3 * 1.072)
    assert value("edesur-2017", "2018-02", inputs, "CVPGM", "T3MT-300") == approx(2 * 1.072)
    assert value("edesur-2017", "2018-02", inputs, "Pep", "T1R") == 3.5
    assert value("edesur-2017", "2018-02", inputs, "Pep", "T1G") == 1.3


def test_a_variant_is_listed_only_with_its_prices():
    def listed(inputs):
        return {row.tariff for row in tariffs.schedule("edesur-2017", "2018-02", inputs).rows}

    assert listed(FOUR | {"public_good": {"Pep": 1}}) - listed(FOUR) == {"T1R-EBP"}


def test_values_change_from_a_date():
    prices = tariffs.Prices("edesur-2017", FOUR | {"from": {"2018-03-10": {"Pep": 2}}})
    assert [prices.on(date(2018, 3, day)).value("Pep") for day in (9, 10)] == [Decimal("1.3"), 2]


@pytest.mark.parametrize(
    ("symbol", "tariff", "expected"),
    [
        ("CFR", None, 33.01 * 1.0646),
        (
            "CVR4",
            None,
            (0.9 * 0.28 + 0.8 * 0.5 + 0.7 * 0.22) * 1.18 + 20 * 1.247 * 0.00336925 + 1.76 * 1.0646,
        ),
        (
            "CVRG3",
            None,
            (0.9 * 0.25 + 0.8 * 0.53 + 0.7 * 0.22) * 1.18 + 20 * 1.247 * 0.003408 + 1.84 * 1.0646,
        ),
        ("CFMD", None, 20 * 1.247 * 0.5 + 121.17 * 1.0646),
        ("CVMD", None, (0.9 * 0.20 + 0.8 * 0.58 + 0.7 * 0.21) * 1.18 + 0.72 * 1.0183299),
        ("CVA", None, 20 * 1.247 * 0.0010511 + (0.9 * 0.32 + 0.8 * 0.18 + 0.7 * 0.5) * 1.18 + 1.13 * 1.0646),
        ("CVPGVS", None, 0.9 * 1.015),
        ("CFFGVIB", None, 230.74 * 0.46 * 1.0646),
        ("CFEODVIB1", None, 264.84 * 1.0646),
        ("CFPODVIA_SSEE", None, 75.44 * 0.52 * 1.0646),
        ("CPAVIB", "T3BT", 20 * 1.247 * 0.6),
        ("CPAVIB", "T3BT-toll", 20 * 0.247 * 0.6 + 5 * 0.6 * 1.0646),
        ("CFFSPVIM", None, 119.75 * 0.48 * 1.0646),
        ("CVRSPVIA", None, 0.8 * 0.045 + 0.01 * 1.0646),
        ("CFPSPVIBE", None, (230.73 - 119.75) * 0.54 * 1.0646),
        ("CPAVIBE", None, 20 * (1.247 - 1.071) * 0.8),
        ("CPAVIAE", None, 20 * (1.071 - 1.023) * 0.6),
        ("CFPSPVIAE", None, (119.75 - 24.43) * 0.52 * 1.0646),
        ("connection_special_rural", None, 2948.90),
    ],
)
def test_epre_in_may_2017(symbol, tariff, expected):
    assert value("epre-2016", "2017-05", EPRE, symbol, tariff) == approx(expected, rel=1e-12)


@pytest.mark.parametrize(("month", "cost"), [("2017-02", 23.45), ("2017-03", 27.75), ("2017-07", 33.01)])
def test_epre_has_three_cost_tables(month, cost):
    assert value("epre-2016", month, {}, "CFR") == approx(cost * 1.0646)


def test_epre_costs_take_facd_from_august_2017_and_need_its_base():
    assert value("epre-2016", "2017-08", {"ICS0": 85}, "CFR") == approx(33.01 * 1.10 * 1.0646)
    assert "ICS0" in tariffs.schedule("epre-2016", "2017-08", EPRE).missing


def test_epre_wholesale_prices():
    inputs = {"Pps": 10, "Ppc": 20, "y1": 0.8, "y2": 0.2, "CFT": 300, "PotArea": 100, "Pesv": 0.5, "Pectv": 1}
    inputs |= {"y2v": 0.1, "CVT": 20, "ET_Area": 1000, "Pf": 0.03, "FEPPEprev": -10, "Eprev": 1000}
    assert value("epre-2016", "2017-05", inputs, "Ppm") == approx((8 + 4 + 3) * 1.0646)
    assert value("epre-2016", "2017-05", inputs, "Pev") == approx((0.45 + 0.1 + 0.02 + 0.03 - 0.01) * 1.0646)


def test_a_given_charge_leaves_its_namesake_with_another_formula():
    assert value("epre-2016", "2017-05", EPRE | {"CPAVS": 1}, "CPAVS", "T5VS") == 1
    toll = 20 * 0.023 * 0.9 + 5 * 0.9 * 1.0646
    assert value("epre-2016", "2017-05", EPRE | {"CPAVS": 1}, "CPAVS", "T3VS-toll") == approx(toll)


R_ENERGY = 0.32 * 0.0381 + 0.48 * 0.0314 + 0.20 * 0.0269
G_ENERGY = 0.24 * 0.0381 + 0.60 * 0.0314 + 0.16 * 0.0269
T4_ENERGY = 0.30 * 0.0366 + 0.52 * 0.0303 + 0.18 * 0.0261


@pytest.mark.parametrize(
    ("symbol", "expected"),
    [
        ("CFT1R", 24 / 12 * 1.03),
        ("CV2T1R", (R_ENERGY + 4.2 / 2900 * 12 * 1.12 + 130 / 2900 * 0.75 * 1.08) * 1.03),
        ("CFT1RE", (30 + 0.6 * 130 / 1200 * 0.7 * 900 * 1.08) / 12 * 1.03),
        ("CVT1RE", (R_ENERGY + 4.2 / 2900 * 12 * 1.12 + 0.4 * 130 / 1200 * 0.7 * 1.08) * 1.03),
        ("CFT1GBC", (36 + 0.2 * 140 / 2400 * 0.8 * 3600 * 1.08) / 12 * 1.03),
        ("CVT1GAC", (G_ENERGY + 4.2 / 3200 * 12 * 1.12 + 0.6 * 140 / 3200 * 0.8 * 1.08) * 1.03),
        ("CVT1GE", (G_ENERGY + 4.2 / 2400 * 12 * 1.12 + 0.5 * 140 / 1300 * 0.8 * 1.08) * 1.03),
        (
            "CVT1AP",
            (0.42 * 0.0381 + 0.58 * 0.0269 + 4.2 / 4000 * 12 * 1.12 + 110 / 4000 * 0.95 * 1.08) * 1.03,
        ),
        ("CPFPT2MT", (4.1 * 1.04 + 62 / 12 * 0.72 * 1.07) * 0.32),
        ("CVFPT2BT", (0.58 * 0.0302 + 0.20 * 0.0257) / 0.78),
        ("CVVT3AT", 0.0225),
        ("CFT4", (60 + 0.45 * 62 / 2000 * 0.65 * 3000 * 1.09) / 12 * 1.03),
        ("CVT4", (T4_ENERGY + 4.3 / 2000 * 12 * 1.04 + 0.55 * 62 / 2000 * 0.65 * 1.09) * 1.03),
        ("CPFPT5MT", (0.55 + 4.0 * 0.04 + 55 / 12 * 0.82 * 1.06) * 0.36),
        ("CVRT5BT", 0.0039),
    ],
)
def test_buenos_aires_with_the_sample_values(symbol, expected):
    regime = "buenos-aires-municipal"
    assert value(regime, "1997-06", tariffs.example_inputs(regime), symbol) == approx(expected, rel=1e-12)


@pytest.mark.parametrize(
    ("regime", "inputs", "symbol", "expected"),
    [
        ("edesur-2017-original", {"Ppot": 40, "FCTGE": 0.5}, "CPAGB", 40 * 1.143 * 0.5),
        ("epre-2016", {"CCPVM": 100}, "CFESPVIM", 106.46),
        ("epre-2016", {"Pep": 2, "CUSTv": 0, "PEAAT": 1.5}, "CVSPVIA", 1),
        ("buenos-aires-municipal", {"VADCF_TIR": 24, "VADCP_T1": 0.5}, "CFT1R", 3),
        ("buenos-aires-municipal", {"FCL_T4": 0.5}, "FCI_T4", 0.5),
    ],
)
def test_inputs_may_be_spelt_as_the_tables_print_them(regime, inputs, symbol, expected):
    assert value(regime, "2018-02", inputs, symbol) == approx(expected)


def test_charges_without_inputs_are_left_out_and_named():
    schedule = tariffs.schedule("edesur-2017", "2018-02", FOUR)
    symbols = {row.symbol for row in schedule.rows}
    assert "CPAMD" in symbols and "CPAMDP" not in symbols
    assert schedule.missing[:2] == ("CFT", "PotArea")
    assert "CUSTp" in str(schedule.warnings[0])


@pytest.mark.parametrize(
    ("regime", "inputs", "said"),
    [
        ("edesur-2017", {"Pespp": 1}, "Did you mean Pesp?"),
        ("edesur-2017", {"PET": 1}, "PET is not a symbol of edesur-2017"),
        ("edesur-2017", {"YpR": 1.3}, "YpR must be between 0 and 1"),
        ("edesur-2017", {"YpR": 0.5}, "YpR + YrR + YvR = 1.20"),
        ("edesur-2017", {"PotArea": 0}, "PotArea must be above 0"),
        ("edesur-2017", {"Pps": -1}, "Pps cannot be negative"),
        ("edesur-2017", {"Pps": "1,5"}, "Pps is not a usable number"),
        ("edesur-2017", {"Pps": float("nan")}, "Pps is not a usable number"),
        ("edesur-2017", {"Pps": 1, "PPS": 2}, "Pps is given twice"),
        ("edesur-2017", {"over_300": {"Pep": 1}}, "Did you mean over_300kw?"),
        ("edesur-2017", {"regime": "epre-2016"}, "these inputs are for epre-2016"),
        ("edesur-2017", {"from": {"soon": {"Pep": 1}}}, "'soon' is not a"),
        ("epre-2016", {"y1": 0.5, "y2": 0.6}, "y1 + y2 = 1.1"),
        ("epre-2016", {"limit_G1": 300, "limit_G2": 200}, "limit_G1 < limit_G2"),
        ("epre-2016", {"CFR": 10, "subsidy_CFR": 11}, "subsidy_CFR is larger than CFR"),
        ("buenos-aires-municipal", {"b_T3BT": 1.2}, "b_T3BT must be between 0 and 1"),
        ("buenos-aires-municipal", {"costs_month": "2018-02"}, "has no indexation formula"),
        ("edesur-217", {}, "Did you mean edesur-2017?"),
    ],
)
def test_bad_inputs_are_named(regime, inputs, said):
    assert said in refused(regime, "2018-02", inputs)


def test_all_faults_come_at_once():
    assert (
        len(refused("edesur-2017", "2018-02", {"Foo": 1, "YpG": 2, "Pps": -1}).split("\n  ")[-1].splitlines())
        == 3
    )


@pytest.mark.parametrize(
    ("regime", "month"),
    [
        ("edesur-2017", "2017-01"),
        ("edesur-2017", "2022-02"),
        ("edenor-2025", "2025-04"),
        ("epre-2016", "2016-12"),
    ],
)
def test_a_month_outside_the_regime(regime, month):
    assert f"{month} is outside {regime}" in refused(regime, month, {})


def test_an_explanation_has_the_formula_the_values_and_the_clause():
    schedule = tariffs.schedule("edesur-2017", "2018-02", SPOT)
    for part in ("Ppot × KRPB × FCTMD", "40 × 1.143 × 0.6162", "28.172664", "Anexo III B.4.3", "6,000 / 200"):
        assert part in schedule.explain("CPAMD")
    with using_language("es"):
        assert "40 × 1,143 × 0,6162" in schedule.explain("CPAMD")


@pytest.mark.parametrize("language", ["en", "es"])
@pytest.mark.parametrize("regime", tariffs.REGIMES)
def test_a_template_loads_with_every_line_uncommented(regime, language):
    with using_language(language):
        template = tariffs.inputs_template(regime)
    assert tomllib.loads(template) == {"regime": regime}
    assert not re.search(r"# (charge|cargo)$", template, re.MULTILINE), "an input lacks its meaning"
    filled = re.sub(r"(?m)^# ", "", re.sub(r"(?m)^(# \w+ =) +#", r"\1 0.5 #", template))
    assert tariffs.Prices(regime, tomllib.loads(filled)).regime == regime
