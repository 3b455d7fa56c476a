"""Every symbol that the five texts define as a charge, listed from the texts."""

import pytest

import tariffs


def numbered(pattern, count):
    return " ".join(pattern.replace("#", str(n)) for n in range(1, count + 1))


ENRE_DEMAND = """
    CVA  CFMD CPCMD CPAMD CVMD  CPAMDP CVMDP
    CFGB CPCGB CPAGB CVPGB CVVGB CVRGB  CPAGBP CVPGBP CVVGBP CVRGBP
    CFGM CPCGM CPAGM CVPGM CVVGM CVRGM  CPAGMP CVPGMP CVVGMP CVRGMP
    CFGA CPCGA CPAGA CVPGA CVVGA CVRGA  CPAGAP CVPGAP CVVGAP CVRGAP
"""
EDESUR = f"{numbered('CFR# CVR#', 9)} {numbered('CFRS# CVRS#', 7)} {numbered('CFG# CVG#', 3)} {ENRE_DEMAND}"
CHARGES = {
    "edesur-2017": EDESUR,
    "edesur-2017-original": EDESUR,
    "edenor-2025": f"""
        {numbered("CFR# CVR# CVR#Sub", 6)} {numbered("CVR#Prep CVR#PrepSub", 7)}
        {numbered("CFG# CVG#", 3)} {numbered("CVG#Prep", 4)} {ENRE_DEMAND}
    """,
    "epre-2016": """
        CFR CVR1 CVR2 CVR3 CVR4  CFRR CVRR1 CVRR2 CVRR3  CFRG CVRG1 CVRG2 CVRG3  CFG CVG1 CVG2 CVG3
        CFMD CVMD  CVA
        CFFEGVIB CFPGVIB CFFGVIB CPAVIB CVPGVIB CVVGVIB CVRGVIB
        CFFEGVIM CFPGVIM CFFGVIM CPAVIM CVPGVIM CVVGVIM CVRGVIM
        CFFEGVIA CFPGVIA CFFGVIA CPAVIA CVPGVIA CVVGVIA CVRGVIA
        CFFEGVS CFPGVS CFFGVS CPAVS CVPGVS CVVGVS CVRGVS
        CFEODVIB CFEODVIB1 CFPODVIB CFFODVIB CVPODVIB CVVODVIB CVRODVIB
        CFEODVIM CFPODVIM CFFODVIM CVPODVIM CVVODVIM CVRODVIM
        CFEODVIA CFPODVIA CFFODVIA CVPODVIA CVVODVIA CVRODVIA CFPODVIA_SSEE CFFODVIA_SSEE
        CFEODVS CFPODVS CFFODVS CVPODVS CVVODVS CVRODVS
        CFFESPVIB CFPSPVIB CFFSPVIB CVPSPVIB CVVSPVIB CVRSPVIB
        CFFESPVIM CFPSPVIM CFFSPVIM CVPSPVIM CVVSPVIM CVRSPVIM
        CFFESPVIA CFPSPVIA CFFSPVIA CVPSPVIA CVVSPVIA CVRSPVIA
        CFFESPVS CFPSPVS CFFSPVS CVPSPVS CVVSPVS CVRSPVS
        CFFESPVIBE CFPSPVIBE CFFSPVIBE CPAVIBE CVPSPVIBE CVVSPVIBE CVRSPVIBE
        CFFESPVIME CFPSPVIME CFFSPVIME CPAVIME CVPSPVIME CVVSPVIME CVRSPVIME
        CFFESPVIAE CFPSPVIAE CFFSPVIAE CPAVIAE CVPSPVIAE CVVSPVIAE CVRSPVIAE
    """,
    "buenos-aires-municipal": """
        CFT1R CV1T1R CV2T1R CV3T1R CV4T1R  CFT1RE CVT1RE  CFT1GBC CVT1GBC  CFT1GAC CVT1GAC
        CFT1GE CVT1GE  CFT1AP CVT1AP  CFT4 CVT4
        CFT2BT CPPT2BT CPFPT2BT CVPT2BT CVFPT2BT  CFT2MT CPPT2MT CPFPT2MT CVPT2MT CVFPT2MT
        CFT3BT CPPT3BT CPFPT3BT CVPT3BT CVRT3BT CVVT3BT  CFT5BT CPPT5BT CPFPT5BT CVPT5BT CVRT5BT CVVT5BT
        CFT3MT CPPT3MT CPFPT3MT CVPT3MT CVRT3MT CVVT3MT  CFT5MT CPPT5MT CPFPT5MT CVPT5MT CVRT5MT CVVT5MT
        CFT3AT CPPT3AT CPFPT3AT CVPT3AT CVRT3AT CVVT3AT  CFT5AT CPPT5AT CPFPT5AT CVPT5AT CVRT5AT CVVT5AT
    """,
}


def example(regime):
    month = "2026-11" if regime == "edenor-2025" else "2018-02"
    return tariffs.schedule(regime, month, tariffs.example_inputs(regime))


@pytest.mark.parametrize("regime", CHARGES)
def test_every_charge_is_produced_and_no_other(regime):
    schedule = example(regime)
    assert {row.symbol for row in schedule.rows if row.symbol.startswith("C")} == set(CHARGES[regime].split())
    assert schedule.missing == ()
    assert schedule.label is not None


@pytest.mark.parametrize("regime", CHARGES)
def test_every_charge_explains_itself_within_80_columns(regime):
    schedule = example(regime)
    for row in schedule.rows:
        text = schedule.explain(row.symbol, row.tariff)
        assert f"{row.symbol} = " in text
        assert max(map(len, text.splitlines())) <= 80
        assert row.clause in text or not row.symbol.startswith("C")


def test_epre_has_each_of_its_twenty_sections():
    clauses = {row.clause.split()[-1] for row in example("epre-2016").rows if " B." in row.clause}
    assert {int(clause.split(".")[1]) for clause in clauses} == set(range(1, 21))


def test_only_the_formulas_of_missing_pages_are_marked():
    schedule = example("buenos-aires-municipal")
    marked = schedule.to_frame().filter(schedule.to_frame()["charge"].str.contains("reconstructed"))
    assert set(marked["symbol"]) == {"CFT1GE", "CVT1GE", "CFT1AP", "CVT1AP", "CFT2BT", "CPPT2BT", "CPFPT2BT"}
    assert "Reconstructed" in schedule.explain("CVT1GE")
    assert "Reconstructed" not in schedule.explain("CVT1RE")
