"""The ceilings and the 20% test. Semester 5, a cpd_factor of 2, and 8,760,000 kWh a year in all."""

from decimal import Decimal

import pytest

from tests.voltage.campaign import close, text_frame

CUSTOMERS = [
    {"customer_id": "A", "area": "PILAR", "category": "T1R", "annual_kwh": 876_000},
    {"customer_id": "B", "area": "PILAR", "category": "T3MT", "annual_kwh": 7_884_000},
]


def limits(tmp_path, settings="mean_tariff = 5\n", findings=None, semester=5):
    rows = [{"finding_id": code, "code": code, "amount": amount} for code, amount in (findings or {}).items()]
    tables = {} if findings is None else {"findings": text_frame(rows, "finding_id", "code")}
    result = close(tmp_path / "semester", tables, settings, CUSTOMERS, semester)
    return result, {row["limit"]: row for row in result.table("limits").to_dicts()}


def test_the_ceilings_are_worked_from_the_text(tmp_path):
    _, found = limits(tmp_path, findings={})
    assert {name: (row["ceiling"], row["status"]) for name, row in found.items()} == {
        "product_data": (3_679_200, "within"),  # 2% × 8,760,000 × 10.5 × 2
        "campaign_data": (1_471_680, "within"),  # × 40%
        "service_data": (1_572_480, "within"),  # 50.4 h × (100 kW × 21 + 900 kW × 41) × 2 × 40%
        "commercial_data": (4_380_000, "within"),  # 10% × 8,760,000 × 5
        "annual_fines": (None, "not_assessed"),
    }


def test_the_demand_is_that_of_the_semesters_customers(tmp_path):
    roster = [CUSTOMERS[0] | {"valid_to": "9999-12-31"}, CUSTOMERS[1] | {"valid_to": "2018-01-01"}]
    result = close(tmp_path / "semester", {}, "mean_tariff = 5\n", roster, 5)
    assert (
        result.table("limits").filter(limit="commercial_data")["ceiling"].item() == 438_000
    )  # 10% × 876,000 × 5


def test_a_stated_demand_replaces_the_customers_sum(tmp_path):
    _, found = limits(tmp_path, "[limits]\nannual_kwh = 17_520_000")
    assert (found["product_data"]["ceiling"], found["service_data"]["ceiling"]) == (7_358_400, 3_144_960)


@pytest.mark.parametrize(("fine", "status"), [("1471680", "within"), ("1471680.01", "exceeded")])
def test_a_ceiling_reports_and_never_cuts(tmp_path, fine, status):
    result, found = limits(tmp_path, findings={"data_campaigns": fine, "data_product": 1, "pollution": 1000})
    assert (found["campaign_data"]["status"], found["product_data"]["amount"]) == (status, Decimal(fine) + 1)
    assert result.total == Decimal(fine) + 1001
    assert any("5.5.1" in str(warning) for warning in result.manifest.warnings) == (status == "exceeded")


@pytest.mark.parametrize(("earlier", "status"), [("150", "within"), ("150.01", "exceeded")])
def test_exactly_twenty_percent_is_within(tmp_path, earlier, status):
    settings = f"[limits]\nannual_billing = 1000\nearlier_fines = {earlier}"
    _, found = limits(tmp_path, settings, {"uncredited_service": 25})
    assert (found["annual_fines"]["ceiling"], found["annual_fines"]["status"]) == (200, status)


def test_a_test_without_its_inputs_is_not_assessed(tmp_path):
    _, found = limits(tmp_path, "[limits]\nannual_billing = 1000")
    assert {row["status"] for row in found.values()} == {"not_assessed"}
    assert found["annual_fines"]["missing"] == "earlier_fines"
    assert found["commercial_data"]["missing"] == "mean_tariff, findings"
