"""The texts' conditions only warn: every file here goes in."""

import pytest

from tests.support.contract_pages import in_days, stored, url
from tests.support.importing import accepted
from tests.support.retailer import contract, load, statement, table

pytestmark = pytest.mark.django_db

WEEKEND = {"tariff": "tohoku-hv-weekend"}
TEMPORARY = {"tariff": "tohoku-hv-temporary-a", "ends_on": "2026-10-01"}


def on(day, **columns):
    return {"effective_from": day, **columns}


def notices(*terms):
    return accepted(table(*(contract(**columns) for columns in terms))).notices


CASES = {
    "a point in Tokyo": ([{"supply_point": "031" + "0" * 19}], "serves the Tohoku area"),
    "a point in Okinawa": ([{"supply_point": "101" + "0" * 19}], "begin with 02"),
    "50 kW": ([{"contract_kw": 50}], None),
    "高圧電力S at 499 kW": ([{"tariff": "okitama-hv-s", "contract_kw": 499}], None),
    "高圧電力S at 500 kW": ([{"tariff": "okitama-hv-s", "contract_kw": 500}], "500 kW is outside"),
    "高圧電力 by demand": ([{"tariff": "okitama-hv-market", "contract_kw": ""}], "is agreed"),
    "temporary for a day under a year": ([{**TEMPORARY, "ends_on": "2027-06-30"}], None),
    "temporary for a year": ([{**TEMPORARY, "ends_on": "2027-07-01"}], "from 2026-07-01 to 2027-06-30"),
    "temporary for a year, in two sets of terms": (
        [{**TEMPORARY, "ends_on": "2027-07-01"}, on("2027-01-01", **{**TEMPORARY, "ends_on": "2027-07-01"})],
        "from 2026-07-01 to 2027-06-30",
    ),
    "temporary with no end": ([{**TEMPORARY, "ends_on": ""}], "needs an end"),
    "temporary, then regular": ([{**TEMPORARY, "ends_on": ""}, on("2026-10-01")], None),
    "臨時電力A with no kW": ([{**TEMPORARY, "contract_kw": ""}], "that its equipment gives"),
    "a locked plan left in its twelfth month": ([WEEKEND, on("2027-06-01")], "before 2027-07-01"),
    "a locked plan left after a year": ([WEEKEND, on("2027-07-01")], None),
    "the lock counts from the plan's start": ([{}, on("2027-01-01", **WEEKEND), on("2027-12-01")], "before 2028-01-01"),
    "a new kW does not restart the lock": (
        [WEEKEND, on("2027-01-01", **WEEKEND, contract_kw=120), on("2027-07-01", contract_kw=120)],
        None,
    ),
    "a tariff changed in mid-period": ([{}, on("2026-08-02", **WEEKEND)], "inside a metering period"),
    "a tariff changed on a short month's last day": (
        [{"metering_day": 31}, on("2026-09-30", **WEEKEND, metering_day=31)],
        None,
    ),
    "a kW changed in mid-period": ([{}, on("2026-08-02", contract_kw=120)], None),
    "rising steps": (
        [{"contract_kw": 600}, on("2026-10-01", contract_kw=800), on("2027-01-01", contract_kw=900)],
        None,
    ),
    "a falling step": (
        [{"contract_kw": 600}, on("2026-10-01", contract_kw=900), on("2027-06-30", contract_kw=800)],
        "falls from 900 to 800 kW",
    ),
    "a reduction after a year": ([{"contract_kw": 600}, on("2027-07-01", contract_kw=500)], None),
    "a reserve line of 49 kW": ([{**WEEKEND, "reserve_line_kw": 49}], "at least 50 kW"),
    "a reserve source of 49 kW": ([{**WEEKEND, "reserve_source_kw": 49}], "at least 50 kW"),
    "a reserve of 50 kW": ([{**WEEKEND, "reserve_line_kw": 50, "reserve_source_kw": "same"}], None),
    "a small reserve for a small supply": ([{**WEEKEND, "contract_kw": 40, "reserve_line_kw": 30}], "40 kW is outside"),
    "a term that ends before the start": ([{"term_ends_on": "2026-06-30"}], "ends before supply starts"),
    "the same thing twice": ([{"contract_kw": 40}, on("2026-10-01", contract_kw=40)], "40 kW is outside"),
}


@pytest.mark.parametrize(("terms", "warning"), CASES.values(), ids=CASES)
def test_what_is_warned_of(terms, warning):
    said = notices(*terms)
    assert [warning in text for text in said] == ([True] if warning else []), said


def test_a_period_starts_where_the_grid_company_says():
    stored()
    load(table(statement(month="2026-08", period_start="2026-08-02", period_end="2026-08-31")))
    assert notices(on("2026-08-02", **WEEKEND)) == []


def test_a_file_is_judged_with_the_stored_terms_but_only_for_its_own_rows():
    stored({**WEEKEND, "contract_kw": 40})
    (said,) = notices(on("2026-10-01"))
    assert said.startswith("K1 2026-10-01～: As a rule, 業務用ウィークエンド電力 cannot be changed")


def test_warnings_stand_on_the_page_until_their_terms_are_past(clerk):
    stored(*(on(in_days(days), contract_kw=kw) for days, kw in [(-20, 30), (-10, 40), (10, 45)]))
    page = clerk.get(url()).text
    assert [f"{kw} kW is outside" in page for kw in (30, 40, 45)] == [False, True, True]
