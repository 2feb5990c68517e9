"""From the database to snapshots."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date
from itertools import groupby

from billing.models import Invoice, Issuer
from billing.rating import load
from billing.rating.snapshot import Hold, Inputs, Rows, Snapshot, Span
from billing.rating.timeline import Stretch, Timeline
from billing.runs.meter_data import Readings, timelines
from customers.models import Contract, MeterDay
from intake.writing import fetch
from tariffs.models import SpotDay, UnitPrice
from tariffs.pricebook import PriceBook
from tariffs.rules.months import ONE_DAY, Month, each_day
from tariffs.rules.versions import voltage_class

Kind = UnitPrice.Kind


class Gathered:
    """One month's inputs for a batch of contracts from `load_contracts`, as they stand now."""

    def __init__(self, contracts: Sequence[Contract], month: Month) -> None:
        self.month = month
        self.book = PriceBook()
        self._has_issuer = Issuer.objects.exists()
        windows = [v.version.terms.demand_history_months for t in self.book.tariffs.values() for v in t.versions]
        self._longest_history = max(windows, default=0)
        self.timelines = timelines(contracts, month - self._longest_history, month)
        self._readings = Readings(s for timeline in self.timelines.values() for s in self._needed(timeline))
        self._neighbours: defaultdict[int, list[tuple[Month, date, date]]] = defaultdict(list)
        near = Invoice.objects.live_monthly().filter(contract__in=contracts, month__gte=month - 3, month__lte=month + 3)
        billed = near.exclude(month=month).values_list("contract_id", "month", "period_start", "period_end")
        for contract_id, other, first, last in billed.order_by("month"):
            self._neighbours[contract_id].append((other, first, last))

    def snapshot(self, contract: Contract) -> Snapshot:
        """The contract must have days in the month."""
        timeline, month = self.timelines[contract.pk], self.month
        stretches = timeline.stretches(month)
        holds = tuple(self._holds(contract, timeline, stretches))
        surcharge = self.book.unit_price(Kind.SURCHARGE, month)
        spans = tuple(span for stretch in stretches for span in self._spans(timeline, stretch))
        if not spans:
            return Snapshot(Inputs(month, spans, surcharge=surcharge, holds=holds), {})
        first, last = spans[0].first, spans[-1].last
        version = spans[-1].version
        window = version.terms.demand_history_months if version else self._longest_history
        history = (self._readings.past_demand(timeline, past) for past in self._history_months(stretches, window))
        stops = (
            (max(first, stop.stopped_on), min(last, stop.resumed_on - ONE_DAY) if stop.resumed_on else last)
            for stop in contract.stops.all()
        )
        inputs = Inputs(
            month=month,
            spans=spans,
            holidays=tuple(day for day in each_day(first, last) if day in self.book.holidays),
            statement=timeline.statement(month),
            history=tuple(filter(None, history)),
            stops=tuple(stop for stop in stops if stop[0] <= stop[1]),
            surcharge=surcharge,
            tax_percent=self.book.tax_percent(last),
            excess_waiver=next((w.reason for w in contract.waivers.all() if w.month == month), None),
            agreed=self._readings.agreed(spans),
            holds=holds,
        )
        return Snapshot(inputs, self._readings.rows, self.book.spot_rows)

    def _history_months(self, stretches: Sequence[Stretch], window: int) -> list[Month]:
        measured = any(stretch.terms.contract_kw is None for stretch in stretches)
        return (self.month - window).through(self.month - 1) if measured else []

    def _needed(self, timeline: Timeline) -> Iterator[Stretch]:
        stretches = timeline.stretches(self.month)
        yield from stretches
        for past in self._history_months(stretches, self._longest_history):
            if load.stated_demand(timeline.statement(past)) is None:
                yield from timeline.stretches(past)

    def _spans(self, timeline: Timeline, stretch: Stretch) -> Iterator[Span]:
        terms, period = timeline.with_relief_for(stretch.terms, self.month), stretch.period
        tariff = self.book.tariff_for(terms.tariff, terms.term_ends_on, period.first)
        anchor = max(period.first, timeline.last_priced_change(stretch.first))
        for version, group in groupby(
            each_day(stretch.first, stretch.last), lambda d: tariff.version_on(d, anchor=anchor)
        ):
            days = list(group)
            yield Span(
                first=days[0],
                last=days[-1],
                terms=terms,
                main=self._readings.ids(terms.supply_point, days[0], days[-1]),
                reserve=self._readings.ids(terms.reserve_point, days[0], days[-1]),
                period=period,
                tariff=tariff.code,
                version=version,
                adjustment=(
                    self.book.adjustment(version.scheme, self.month, day_one=period.metering_day == 1)
                    if version and version.scheme
                    else None
                ),
                subsidy=self.book.unit_price(Kind.SUBSIDY, self.month, voltage_class(terms.voltage_kv)),
                spot=self.book.spot_ids(version, days),
            )

    def _holds(self, contract: Contract, timeline: Timeline, stretches: Sequence[Stretch]) -> Iterator[Hold]:
        if not self._has_issuer:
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


def stored_snapshot(inputs: Inputs) -> Snapshot:
    """The snapshot that an invoice was rated from, whatever has been corrected since."""
    return Snapshot(inputs, *stored_rows([inputs]))


def stored_rows(inputs: Sequence[Inputs]) -> tuple[Rows, Rows]:
    """The readings and the spot prices that these inputs cite."""
    spans = [span for each in inputs for span in each.spans]
    readings = fetch(MeterDay.objects.only("packed"), "pk", (row for s in spans for row in (*s.main, *s.reserve)))
    spot = fetch(SpotDay.objects.only("packed"), "pk", (row for span in spans for row in span.spot))
    return {day.pk: day.values for day in readings}, {day.pk: day.values for day in spot}
