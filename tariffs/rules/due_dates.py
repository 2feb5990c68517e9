"""When an invoice must be paid (電気標準約款 3.7)."""

from collections.abc import Container
from datetime import date, timedelta
from enum import StrEnum

from tariffs.rules.months import ONE_DAY, Month

_BANK_NEW_YEAR = {(12, 31), (1, 1), (1, 2), (1, 3)}


class DueRule(StrEnum):
    DAYS = "days"
    """A given number of days after the invoice date."""
    DAY_OF_MONTH = "day_of_month"
    """The first time that a given day of the month comes after the invoice date."""
    NEXT_MONTH_END = "next_month_end"


def banks_are_closed(day: date, holidays: Container[date]) -> bool:
    return day.isoweekday() >= 6 or day in holidays or (day.month, day.day) in _BANK_NEW_YEAR


def due_date(*, invoice_date: date, rule: DueRule, number: int, holidays: Container[date]) -> date:
    """Return the day that the rule gives, moved forward to a day on which banks are open."""
    month = Month.of(invoice_date)
    match rule:
        case DueRule.DAYS:
            day = invoice_date + timedelta(days=number)
        case DueRule.DAY_OF_MONTH:
            day = month.day(number) if month.day(number) > invoice_date else (month + 1).day(number)
        case DueRule.NEXT_MONTH_END:
            day = (month + 1).last
    while banks_are_closed(day, holidays):
        day += ONE_DAY
    return day
