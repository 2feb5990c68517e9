"""電気標準約款 3.7(3)."""

from datetime import date, timedelta

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tariffs.rules.due_dates import DueRule, due_date
from tariffs.rules.holidays import Holidays


@pytest.mark.parametrize(
    ("invoiced", "rule", "number", "due"),
    [
        ("2026-08-05", "days", 30, "2026-09-04"),
        ("2026-08-06", "days", 30, "2026-09-07"),  # from a Saturday
        ("2026-08-20", "days", 30, "2026-09-24"),  # over a weekend and three holidays
        ("2026-11-30", "days", 30, "2026-12-30"),  # a rest day of the tariff, but banks are open
        ("2026-12-01", "days", 30, "2027-01-04"),  # banks close from 31 December to 3 January
        ("2028-01-30", "days", 30, "2028-02-29"),
        ("2026-08-05", "day_of_month", 25, "2026-08-25"),
        ("2026-08-25", "day_of_month", 25, "2026-09-25"),
        ("2026-09-05", "day_of_month", 31, "2026-09-30"),
        ("2026-08-05", "next_month_end", 0, "2026-09-30"),
        ("2028-01-31", "next_month_end", 0, "2028-02-29"),
        ("2026-09-05", "next_month_end", 0, "2026-11-02"),  # from Saturday 31 October
    ],
)
def test_payment_is_due_on_the_rules_day_or_the_next_banking_day(invoiced, rule, number, due):
    found = due_date(invoice_date=date.fromisoformat(invoiced), rule=DueRule(rule), number=number, holidays=Holidays())
    assert str(found) == due


@given(st.dates(date(2024, 1, 1), date(2035, 12, 31)), st.integers(1, 90))
def test_a_due_date_passes_over_closed_days_only(invoiced, number):
    def closed(day):
        return day.isoweekday() > 5 or day in Holidays() or f"{day:%m%d}" in ("1231", "0101", "0102", "0103")

    open_days = (day for n in range(20) if not closed(day := invoiced + timedelta(number + n)))
    assert due_date(invoice_date=invoiced, rule=DueRule.DAYS, number=number, holidays=Holidays()) == next(open_days)
