"""A contract as one of its customers may know it."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property

from billing.advice.comparison import MONTHS
from billing.inputs.meter_data import timelines
from billing.inputs.month_inputs import MonthInputsLoader
from billing.inputs.pricing import Pricing
from billing.models import Invoice
from billing.rating import load
from billing.rating.bill import Bill, Held
from billing.rating.engine import rate
from billing.rating.main_load import main_load
from billing.rating.snapshot import Hold, Metered, Rows, Snapshot
from billing.rating.timeline import LOOKBACK_MONTHS, Stretch, Terms
from common.halfhours import SLOTS
from customers.models import Contract, MeterDay
from tariffs.rules.months import ONE_DAY, Month, each_day

Runs = Sequence[tuple[date, date]]

_NO_ROW = -1
_MONTHS_KNOWN = 24 + LOOKBACK_MONTHS


@dataclass(frozen=True)
class Peak:
    kw: int
    day: date
    slot: int


def known_peak(days: Iterable[Metered], rows: Rows) -> Peak | None:
    """Find the highest of the main supply's half hours that are known. The true demand is no lower."""
    known: dict[int, Sequence[int]] = {_NO_ROW: (0,) * SLOTS}
    loads: list[load.Load] = []
    for metered in days:
        known |= {row: [max(wh, 0) for wh in rows[row]] for row in (*metered.main, *metered.reserve) if row}
        main, reserve = (tuple(row or _NO_ROW for row in ids) for ids in (metered.main, metered.reserve))
        loads += load.by_day(main_load(metered, load.whole(replace(metered, main=main, reserve=reserve), known)))
    used = [day for day in loads if any(day.values)]
    return Peak(*load.peak(used)) if used else None


class Site:
    """A contract from `load_contracts`, as seen on its days from `Scope.days`. The first of them must have come."""

    def __init__(self, contract: Contract, days: Runs, today: date, book: Pricing | None = None) -> None:
        self.contract, self.days, self.today, self.book = contract, days, today, book or Pricing()
        self.last = max(min(last, today) for first, last in days if first <= today)
        around = Month.of(self.last)
        self.timeline = timelines([contract], around - _MONTHS_KNOWN, around + 2)[contract.pk]
        self.month = self.timeline.month_of(self.last)
        self._snapshots: dict[Month, Snapshot] = {}
        self._priced: dict[Month, Bill | Held] = {}

    @staticmethod
    def has_begun(days: Runs, today: date) -> bool:
        return any(first <= today for first, _last in days)

    @property
    def is_supplied(self) -> bool:
        return self.last == self.today

    @property
    def terms(self) -> Terms:
        return self.timeline.terms_on(self.last)

    def sees(self, days: Metered | Stretch) -> bool:
        """Whether a stretch or a span is the customer's. Each has one customer, because a new one means new terms."""
        return any(first <= days.first <= last for first, last in self.days)

    def own(self, month: Month) -> list[Stretch]:
        return [stretch for stretch in self.timeline.stretches(month) if self.sees(stretch)]

    def owns(self, month: Month) -> bool:
        """Whether the whole month is the customer's. Only then may its statement, which covers all days, be shown."""
        return bool(own := self.own(month)) and own == self.timeline.stretches(month)

    def snapshot(self, month: Month) -> Snapshot:
        """Load what prices the month's own charge as it stands now. It may hold other customers' days."""
        if month not in self._snapshots:
            loader = MonthInputsLoader([self.contract], month, self.book)
            inputs = loader.inputs(self.contract)
            self._snapshots[month] = Snapshot(inputs, loader.readings.rows, self.book.spot_rows)
        return self._snapshots[month]

    def priced(self, month: Month) -> Bill | Held:
        """Price the month's own charge as it stands now."""
        if month not in self._priced:
            self._priced[month] = rate(self.snapshot(month))
        return self._priced[month]

    @cached_property
    def invoices(self) -> dict[Month, Invoice]:
        """The customer's live invoices for the running month and about a year before, oldest first.

        One that should have gone to another holder is left out, because its month's data is not the customer's.
        """
        months = (self.month - (MONTHS + 1), self.month)
        own = {"contract": self.contract, "customer": self.terms.customer_id, "month__range": months}
        found = Invoice.objects.live_monthly().filter(**own).select_related("correction").order_by("month")
        return {
            invoice.month: invoice
            for invoice in found.defer("inputs_json", "particulars_json", "profile_json")
            if (stretches := self.timeline.stretches(invoice.month)) and self.sees(stretches[-1])
        }

    @cached_property
    def year(self) -> dict[Month, Snapshot | Held]:
        """The snapshots of the customer's months among the last 12 finished ones. A shared month is held."""
        until = self._read_until()
        last = self.timeline.month_of(until)
        if (own := self.own(last)) and own[-1].last > until:
            last -= 1
        return {
            month: self.snapshot(month) if self.owns(month) else Held((Hold("shared_month", "shared"),))
            for month in (last - (MONTHS - 1)).through(last)
            if self.own(month)
        }

    def _read_until(self) -> date:
        """Find the last recent day with readings, so that a month still awaited pushes no known one out of the year."""
        until = min(self.last, self.today - ONE_DAY)
        recent = each_day((Month.of(until) - 1).first, until)
        own = [day for day in recent if any(first <= day <= last for first, last in self.days)]
        rows = MeterDay.objects.filter(supply_point__number=self.terms.supply_point, superseded_at=None, day__in=own)
        return rows.order_by("day").values_list("day", flat=True).last() or until
