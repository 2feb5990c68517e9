"""From the database to the inputs of a month's own charge."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from datetime import date

from billing.inputs.batch_filter import of_contracts
from billing.inputs.kept_totals import KeptTotals
from billing.inputs.meter_data import Readings, timelines
from billing.inputs.pricing import Pricing
from billing.models import Invoice, Issuer
from billing.rating import load, register_readings
from billing.rating.snapshot import Hold, Inputs, Span
from billing.rating.timeline import Stretch, Timeline
from common.columns import read_rows
from customers.models import Contract, Waiver
from tariffs.models import UnitPrice
from tariffs.rules.months import ONE_DAY, Month
from tariffs.rules.versions import voltage_class

Kind = UnitPrice.Kind

_MONTHS_COMPARED = 12
"""Warnings and the invoice's chart look this far back, on the same timelines."""


def waiver(contract: Contract, kind: str, month: Month) -> str | None:
    return next((row.reason for row in contract.own_waivers if (row.kind, row.month) == (kind, month)), None)


class MonthInputsLoader:
    """Loads one month's inputs, as they stand now, for a batch of contracts from `load_contracts`."""

    def __init__(self, contracts: Sequence[Contract], month: Month, book: Pricing | None = None) -> None:
        self.month = month
        self.book = book or Pricing()
        self.issuer = Issuer.objects.first()
        windows = [v.version.terms.demand_history_months for t in self.book.tariffs.values() for v in t.versions]
        self._longest_history = max(windows, default=0)
        self.timelines = timelines(contracts, month - max(self._longest_history, _MONTHS_COMPARED), month)
        self.totals = KeptTotals()
        self.totals.load(s for timeline in self.timelines.values() for s in self._history_stretches(timeline))
        own = (s for each in self.timelines.values() for s in (*each.stretches(month), each.end_day(month)))
        self.readings = Readings(filter(None, own))
        self._neighbours: defaultdict[int, list[tuple[Month, date, date]]] = defaultdict(list)
        near = Invoice.objects.live_monthly().filter(of_contracts(self.timelines, month - 3, month + 3))
        billed = near.exclude(month=month).order_by("month")
        for contract_id, other, first, last in read_rows(billed, "contract_id", "month", "period_start", "period_end"):
            self._neighbours[contract_id].append((other, first, last))

    def inputs(self, contract: Contract) -> Inputs:
        """Gather the inputs of the contract's own charge. It must have days in the month."""
        timeline, month = self.timelines[contract.pk], self.month
        stretches = timeline.stretches(month)
        holds = tuple(self._holds(contract, timeline, stretches))
        surcharge = self.book.unit_price(Kind.SURCHARGE, month)
        spans = [span for stretch in stretches for span in self._spans(contract, stretch)]
        if not spans:
            return Inputs(month, (), surcharge=surcharge, holds=holds)
        first, last, version = spans[0].first, spans[-1].last, spans[-1].version
        if end_day := timeline.end_day(month):
            spans.append(self.book.end_day(spans[-1], self.readings.metered(end_day), month))
        window = version.terms.demand_history_months if version else self._longest_history
        stops = (
            (max(first, stop.stopped_on), min(last, stop.resumed_on - ONE_DAY) if stop.resumed_on else last)
            for stop in contract.own_stops
        )
        read = register_readings.MonthReading(statement=timeline.statement(month))
        if any(span.terms.has_register for span in spans):
            read = register_readings.reading(timeline, month)
            holds += tuple(self._against_next_invoice(contract, timeline, read))
        return Inputs(
            month=month,
            spans=tuple(spans),
            holidays=self.book.holidays_within(first, spans[-1].last),
            statement=read.statement,
            history=self.totals.history(timeline, self._history_months(timeline, stretches, window)),
            stops=tuple(stop for stop in stops if stop[0] <= stop[1]),
            surcharge=surcharge,
            tax_percent=self.book.tax_percent(last),
            excess_waiver=waiver(contract, Waiver.Kind.EXCESS, month),
            agreed=self.readings.agreed(spans),
            changes=tuple(change for change in timeline.changes if first <= change.day <= last),
            registered=read.registered,
            holds=(*holds, *read.holds),
        )

    def keep_totals(self, issued: Iterable[int] = ()) -> None:
        """Store the totals that were worked out, and this month's of the issued contracts that will need them."""
        needed = (
            stretch
            for timeline in map(self.timelines.__getitem__, issued)
            if load.stated_demand(timeline.statement(self.month)) is None
            for stretch in timeline.stretches(self.month)
            if not stretch.terms.contract_kw
        )
        self.totals.add(needed, self.readings)
        self.totals.keep()

    def _against_next_invoice(
        self, contract: Contract, timeline: Timeline, read: register_readings.MonthReading
    ) -> Iterator[Hold]:
        """Yield holds where the registers contradict next month's invoice, issued while this had no statement."""
        after = self.month + 1
        if not read.registered or all(month != after for month, _first, _last in self._neighbours[contract.pk]):
            return
        if read.statement and read.statement.unread:
            issued = Invoice.objects.live_monthly().get(contract=contract, month=after).inputs.registered
            if issued and issued.basis == "read":
                yield Hold("register_conflict", "read_since", {"month": str(after)})
        elif register_readings.on_register(timeline, after):
            holds = register_readings.reading(timeline, after).holds
            yield from (hold for hold in holds if hold.detail == "register_start")

    def _history_months(self, timeline: Timeline, stretches: Sequence[Stretch], window: int) -> list[Month]:
        if all(stretch.terms.contract_kw for stretch in stretches):
            return []
        reduced_at_once = any(change.agreed_kw and change.day == stretches[0].first for change in timeline.changes)
        return [] if reduced_at_once else (self.month - window).through(self.month - 1)

    def _history_stretches(self, timeline: Timeline) -> Iterator[Stretch]:
        stretches = timeline.stretches(self.month)
        for past in self._history_months(timeline, stretches, self._longest_history):
            if timeline.changes or load.stated_demand(timeline.statement(past)) is None:
                yield from timeline.stretches(past)

    def _spans(self, contract: Contract, stretch: Stretch) -> Iterator[Span]:
        timeline, rows = self.timelines[contract.pk], self.readings.metered(stretch)
        terms = timeline.with_relief_for(stretch.terms, self.month)
        day_one = stretch.period.metering_day == 1
        whole = Span(
            first=stretch.first,
            last=stretch.last,
            terms=terms,
            main=rows.main,
            reserve=rows.reserve,
            standby=rows.standby,
            period=stretch.period,
            tariff=self.book.tariff_of(stretch),
            version=None,
            subsidy=self.book.unit_price(Kind.SUBSIDY, self.month, voltage_class(terms.voltage_kv), day_one=day_one),
        )
        return self.book.priced(whole, timeline, self.month, contract)

    def _holds(self, contract: Contract, timeline: Timeline, stretches: Sequence[Stretch]) -> Iterator[Hold]:
        if not self.issuer:
            yield Hold("missing_issuer", "issuer")
        if conflict := timeline.conflict(self.month):
            yield Hold("period_conflict", conflict[0], {"first": str(conflict[1]), "last": str(conflict[2])})
        # A contract or a statement may have been changed since a neighbouring month was issued.
        for month, start, end in self._neighbours[contract.pk] if stretches else ():
            first, last = stretches[0].first, stretches[-1].last
            if (
                (start <= last and first <= end)
                or (month == self.month - 1 and end + ONE_DAY != first)
                or (month == self.month + 1 and start - ONE_DAY != last)
            ):
                yield Hold("period_conflict", "issued", {"month": str(month), "first": str(start), "last": str(end)})
