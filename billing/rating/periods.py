"""Metering periods as a contract's metering day gives them, before any statement moves them."""

from dataclasses import dataclass
from datetime import date
from functools import cache, lru_cache

from tariffs.rules.months import ONE_DAY, Month, count_days


@dataclass(frozen=True)
class Period:
    """A metering period. The contract may supply only some of its days."""

    first: date
    last: date
    metering_day: int
    calendar_days: int
    """The length of the month in which the regular period starts."""

    def divisor(self, *, tolerance_days: int) -> int:
        """Return the days that a whole month's basic charge pays for (電気標準約款 3.5(1)ハ, 別表3)."""
        days = count_days(self.first, self.last)
        return self.calendar_days if abs(days - self.calendar_days) > tolerance_days else days


class MeteringCalendar:
    """The regular periods for a history of metering days. Get one from `metering_calendar`, to share its cache."""

    def __init__(self, first_day: int, changes: tuple[tuple[date, int], ...], bill_next_month: bool) -> None:
        self._first_day, self._changes, self._bill_next_month = first_day, changes, bill_next_month
        self.periods, self.end = cache(self._periods), cache(self._end)

    def _periods(self, month: Month) -> tuple[Period, ...]:
        """List the billing month's periods. Never empty, since every month has a metering day or a change of one."""
        periods = []
        day, end = self.end(month - 1) + ONE_DAY, self.end(month)
        while day <= end:
            periods.append(self._period_from(day))
            day = periods[-1].last + ONE_DAY
        return tuple(periods)

    def _end(self, month: Month) -> date:
        """The last day of the last period that belongs to this month or an earlier one."""
        limit = month.last if self._bill_next_month else month.last + ONE_DAY
        change = max((day for day, _number in self._changes if day <= limit), default=date.min)
        return max(self._metering_day_before(limit), change) - ONE_DAY

    def _period_from(self, day: date) -> Period:
        """Return the period from `day` to the next metering day. A change of metering day starts a new period."""
        number, start_month = self._number_on(day), Month.of(self._metering_day_before(day))
        stop = min([(start_month + 1).day(number), *(change for change, _number in self._changes if change > day)])
        return Period(day, stop - ONE_DAY, number, start_month.length)

    def _metering_day_before(self, day: date) -> date:
        """The latest metering day on or before `day`, by the terms of that day."""
        number, month = self._number_on(day), Month.of(day)
        return month.day(number) if month.day(number) <= day else (month - 1).day(number)

    def _number_on(self, day: date) -> int:
        return next((number for since, number in reversed(self._changes) if since <= day), self._first_day)


metering_calendar = lru_cache(maxsize=1024)(MeteringCalendar)
