"""A contract as one of its customers may know it."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property
from typing import TypeVar

from billing.advice.comparison import MONTHS
from billing.inputs.meter_data import timelines
from billing.inputs.month_inputs import MonthInputsLoader
from billing.inputs.pricing import Pricing
from billing.rating import load
from billing.rating.bill import Held
from billing.rating.snapshot import Hold, Metered, Rows, Snapshot
from billing.rating.timeline import LOOKBACK_MONTHS, Stretch, Terms
from common.halfhours import SLOTS
from customers.models import Contract, MeterDay
from tariffs.rules.months import ONE_DAY, Month, each_day

Runs = Sequence[tuple[date, date]]
D = TypeVar("D", Metered, Stretch)

_NO_ROW = -1
_MONTHS_KNOWN = 24 + LOOKBACK_MONTHS


@dataclass(frozen=True)
class Peak:
    kw: int
    day: date
    slot: int


def peak_at_hand(days: Iterable[Metered], rows: Rows) -> Peak | None:
    """The highest of the half hours that are known. The true demand is no lower."""
    known: dict[int, Sequence[int]] = {_NO_ROW: (0,) * SLOTS}
    loads: list[load.Load] = []
    for metered in days:
        known |= {row: [max(wh, 0) for wh in rows[row]] for row in (*metered.main, *metered.reserve) if row}
        main, reserve = (tuple(row or _NO_ROW for row in ids) for ids in (metered.main, metered.reserve))
        loads += load.loads(replace(metered, main=main, reserve=reserve), known)
    used = [day for day in loads if any(day.values)]
    return Peak(*load.peak(used)) if used else None


class Site:
    """For a contract from `load_contracts`, and the days from `Scope.days`. One of them must have come."""

    def __init__(self, contract: Contract, days: Runs, today: date, book: Pricing | None = None) -> None:
        self.contract, self.days, self.today, self.book = contract, days, today, book or Pricing()
        self.last = max(min(last, today) for first, last in days if first <= today)
        around = Month.of(self.last)
        self.timeline = timelines([contract], around - _MONTHS_KNOWN, around + 2)[contract.pk]
        self.month = self.timeline.month_of(self.last)
        self._snapshots: dict[Month, Snapshot] = {}

    @staticmethod
    def has_begun(days: Runs, today: date) -> bool:
        return any(first <= today for first, _last in days)

    @property
    def is_supplied(self) -> bool:
        return self.last == self.today

    @property
    def terms(self) -> Terms:
        return self.timeline.terms_on(self.last)

    def sees(self, days: D) -> bool:
        """A stretch or a span has one customer, because a new customer means new terms."""
        return any(first <= days.first <= last for first, last in self.days)

    def own(self, month: Month) -> list[Stretch]:
        return [stretch for stretch in self.timeline.stretches(month) if self.sees(stretch)]

    def owns(self, month: Month) -> bool:
        """Only then may the month's statement be shown, since it covers all the days."""
        return bool(own := self.own(month)) and own == self.timeline.stretches(month)

    def snapshot(self, month: Month) -> Snapshot:
        """The month's own charge as it stands now. It may hold other customers' days."""
        if month not in self._snapshots:
            gathered = MonthInputsLoader([self.contract], month, self.book)
            inputs = gathered.inputs(self.contract)
            self._snapshots[month] = Snapshot(inputs, gathered.readings.rows, self.book.spot_rows)
        return self._snapshots[month]

    @cached_property
    def year(self) -> dict[Month, Snapshot | Held]:
        """Of the last 12 finished months, those with days of the customer's."""
        return dict(self._year())

    def _year(self) -> Iterator[tuple[Month, Snapshot | Held]]:
        until = self._read_until()
        last = self.timeline.month_of(until)
        if (own := self.own(last)) and own[-1].last > until:
            last -= 1
        for month in (last - (MONTHS - 1)).through(last):
            if self.owns(month):
                yield month, self.snapshot(month)
            elif self.own(month):
                yield month, Held((Hold("shared_month", "shared"),))

    def _read_until(self) -> date:
        """Readings come late. A month that is still awaited should not push a known one out of the year."""
        until = min(self.last, self.today - ONE_DAY)
        recent = each_day((Month.of(until) - 1).first, until)
        own = [day for day in recent if any(first <= day <= last for first, last in self.days)]
        rows = MeterDay.objects.filter(supply_point__number=self.terms.supply_point, superseded_at=None, day__in=own)
        return rows.order_by("day").values_list("day", flat=True).last() or until
