"""電気標準約款 別表1(3)ロ, from the contract's pages to the invoice."""

from datetime import date

import pytest

from billing.models import Invoice
from tariffs.rules.months import Month
from tests.support import retailer
from tests.support.contract_pages import act, history, stored
from tests.support.importing import everything
from tests.support.month_end import supply

MARCH, APRIL, MAY = Month(2026, 3), Month(2026, 4), Month(2026, 5)
# 14,880 kWh × 3.98 = 59,222; 14,400 × 3.98 = 57,312; 14,880 × 4.18 = 62,198. Each relief is floored.
FULL = [59_222, 57_312, 62_198]
MARCH_80, APRIL_80, MAY_40 = 59_222 - 47_377, 57_312 - 45_849, 62_198 - 24_879
LAST_YEAR = {"effective_from": "2025-05-01", "relief_year": 2025, "relief_percent": 80}


def spring(*terms):
    supply(*terms, first=MARCH.first, last=MAY.last)


def surcharges(months=(MARCH, APRIL, MAY)):
    for month in months:
        retailer.run(month)
    return [invoice.bill.surcharge for invoice in Invoice.objects.order_by("month")]


def grant(clerk, applied_on, percent=40, **fields):
    return act(clerk, "grant_relief", applied_on=applied_on, percent=percent, **fields)


def revoke(clerk, day, year):
    return act(clerk, "revoke_relief", revoked_on=day, year=year)


@pytest.mark.parametrize(
    ("metering_day", "next_month", "applied_on", "year"),
    [
        (1, False, "2026-02-10", 2026),
        (1, False, "2026-05-31", 2026),
        (1, False, "2026-06-01", 2027),
        (15, False, "2026-05-14", 2026),
        (15, False, "2026-05-15", 2027),
        (1, True, "2026-04-30", 2026),
        (1, True, "2026-05-01", 2027),
    ],
)
def test_the_year_is_that_of_the_first_may_bill_after_the_application(
    clerk, metering_day, next_month, applied_on, year
):
    stored({"effective_from": "2025-01-01", "metering_day": metering_day}, bill_next_month=next_month)
    grant(clerk, applied_on)
    assert history("relief_year")[-1][1] == year


@pytest.mark.parametrize("applied_on", ["2026-02-01", "2026-03-10", "2026-05-20"])
def test_relief_starts_with_the_may_bill(clerk, applied_on):
    spring()
    grant(clerk, applied_on)
    assert surcharges() == [*FULL[:2], MAY_40]


@pytest.mark.parametrize("start", ["2025-05-01", "2026-03-01"])
def test_next_years_grant_leaves_this_years_to_its_end(clerk, start):
    spring({**LAST_YEAR, "effective_from": start})
    grant(clerk, "2026-02-01")
    assert surcharges() == [MARCH_80, APRIL_80, MAY_40]


def test_the_running_year_can_be_entered_after_the_next(clerk):
    spring()
    grant(clerk, "2026-03-10")
    grant(clerk, "2026-03-12", 80, year=2025)
    assert surcharges() == [MARCH_80, APRIL_80, MAY_40]


@pytest.mark.parametrize(
    ("day", "expected"),
    [("2026-03-01", FULL[1]), ("2026-03-31", FULL[1]), ("2026-04-01", APRIL_80)],
)
def test_revoked_relief_holds_through_the_period_that_contains_the_day(clerk, day, expected):
    spring(LAST_YEAR)
    revoke(clerk, day, 2025)
    assert surcharges([MARCH, APRIL]) == [MARCH_80, expected]


@pytest.mark.parametrize("granted_first", [True, False])
def test_revoking_one_year_leaves_the_next(clerk, granted_first):
    spring(LAST_YEAR)
    if granted_first:
        grant(clerk, "2026-02-01")
    revoke(clerk, "2026-03-15", 2025)
    if not granted_first:
        grant(clerk, "2026-02-01")
    assert surcharges() == [MARCH_80, FULL[1], MAY_40]


def test_revoking_a_year_before_it_begins_leaves_the_running_one(clerk):
    spring(LAST_YEAR)
    grant(clerk, "2026-02-01")
    revoke(clerk, "2026-03-15", 2026)
    assert surcharges() == [MARCH_80, APRIL_80, FULL[2]]


def test_only_a_change_to_an_invoiced_months_relief_is_warned_of(clerk):
    spring({"effective_from": "2025-05-01"})
    retailer.run(MARCH)
    assert "already invoiced" not in grant(clerk, "2026-03-10")
    assert "already invoiced" in grant(clerk, "2026-03-10", year=2025)
    assert "already invoiced" not in revoke(clerk, "2026-03-15", 2025)
    assert "already invoiced" in revoke(clerk, "2026-02-28", 2025)


@pytest.mark.parametrize(
    ("page", "fields", "said"),
    [
        ("grant_relief", {"percent": ""}, "required"),
        ("grant_relief", {"percent": "0.8"}, "greater than or equal to 1"),
        ("grant_relief", {"percent": 101}, "less than or equal to 100"),
        ("grant_relief", {"year": 26}, "greater than or equal to 2012"),
        ("grant_relief", {"year": 2024}, "no bill in the relief year 2024"),
        ("grant_relief", {"year": 2027}, "no bill in the relief year 2027"),
        ("grant_relief", {"applied_on": "2199-12-31"}, "no bill in the relief year 2200"),
        ("revoke_relief", {"year": 2026}, "Select a valid choice"),
        ("revoke_relief", {"revoked_on": "2026-05-01"}, "No relief of that year is left"),
    ],
)
def test_impossible_relief_changes_nothing(clerk, page, fields, said):
    stored(LAST_YEAR, ends_on=date(2027, 5, 1))
    before = everything()
    usual = {"applied_on": "2026-02-01", "percent": 40, "revoked_on": "2026-03-01"}
    assert said in act(clerk, page, **usual | fields)
    assert everything() == before
