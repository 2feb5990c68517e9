"""A contract's earlier months, gathered so that they can be priced again."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from fractions import Fraction

from billing.models import Invoice, OldBill
from billing.rating import readings, settlement
from billing.rating.snapshot import EarlyEnd, Hold, Inputs, RegisterUse, Repricing, Snapshot, Span
from billing.rating.timeline import Timeline
from billing.runs.own_month import OwnMonth, waiver
from customers.models import Contract, MeterDay, Statement, Waiver
from intake.writing import fetch
from tariffs.models import SpotDay
from tariffs.rules.months import ONE_DAY, Month


def stored_rows(inputs: Sequence[Inputs]) -> tuple[dict[int, Sequence[int]], dict[int, Sequence[int]]]:
    """The readings and the spot prices that these inputs cite."""
    spans = [span for each in inputs for span in each.every_span()]
    days = fetch(MeterDay.objects.only("packed"), "pk", (row for s in spans for row in (*s.main, *s.reserve)))
    spot = fetch(SpotDay.objects.only("packed"), "pk", (row for span in spans for row in span.spot))
    return {day.pk: day.values for day in days}, {day.pk: day.values for day in spot}


def stored_snapshot(inputs: Inputs) -> Snapshot:
    """The snapshot that an invoice was rated from, whatever has been corrected since."""
    return Snapshot(inputs, *stored_rows([inputs]))


class Lookback:
    """It reads the database contract by contract, which few bills need."""

    def __init__(self, contract: Contract, now: OwnMonth) -> None:
        self.contract, self.now = contract, now
        self.timeline: Timeline = now.timelines[contract.pk]

    def as_billed(self, month: Month) -> Repricing:
        """From its invoice. Failing that, as it stands now, at the earlier system's charge if that one billed it."""
        of_month = {"contract": self.contract, "month": month}
        if month != self.now.month and (invoice := Invoice.objects.live_monthly().filter(**of_month).first()):
            inputs = replace(invoice.inputs, true_ups=(), early_ends=(), items=())
            return Repricing(inputs, inputs)
        own = self.now if month == self.now.month else OwnMonth([self.contract], month, self.now.book)
        inputs = own.inputs(self.contract)
        old = OldBill.objects.filter(**of_month).first() if month != self.now.month else None
        return Repricing(inputs, inputs, old.charge if old else None)

    def with_charge(self, month: Month) -> Repricing:
        """As `as_billed`, but held if an earlier system billed the month and its charge is not known."""
        found, first = self.as_billed(month), self.contract.first_billed_month
        if found.charge is None and first and month < first and month != self.now.month:
            lacking = Hold("missing_earlier_bill", "old_charge", {"month": str(month)})
            return replace(found, billed=replace(found.billed, holds=(*found.billed.holds, lacking)))
        return found

    def changed(self, month: Repricing, change: Callable[[Span], Iterator[Span]]) -> Repricing:
        """Give the other side other spans. Registers for bands that these lack are added together."""
        other = replace(month.other, spans=tuple(new for span in month.other.spans for new in change(span)))
        bands = {rule.band for span in other.spans if span.version for rule in span.version.bands}
        if other.registered and any(set(use.bands) - bands for use in other.registered.uses):
            by_meter: defaultdict[int, Fraction] = defaultdict(Fraction)
            for use in other.registered.uses:
                by_meter[use.meter] += use.kwh
            uses = tuple(RegisterUse(meter, (), kwh, "") for meter, kwh in by_meter.items())
            other = replace(other, registered=replace(other.registered, uses=uses))
        return replace(month, other=other)

    def true_ups(self) -> tuple[Repricing, ...]:
        """附則3(1)イ(イ), (ハ): the estimated months, at the monthly mean of the reading that now covers them."""
        read, found = readings.reading(self.timeline, self.now.month), []
        for month in read.settles:
            then = self.with_charge(month)
            statement = readings.trued_up(then.billed.statement, self.timeline.statement(month), read)
            found.append(replace(then, other=replace(then.other, registered=read.registered, statement=statement)))
        return tuple(found)

    def early_ends(self, inputs: Inputs) -> tuple[EarlyEnd, ...]:
        days = (inputs.spans[0].first, inputs.last)
        ends = settlement.early_ends(self.timeline, *days, old_equipment=self._had_demand_before)
        tariffs = self.now.book.tariffs
        return tuple(
            self._filled(end)
            for end in ends
            if not tariffs[self.timeline.terms_on(end.day - ONE_DAY).tariff].is_temporary
        )

    def _had_demand_before(self) -> bool:
        start = self.timeline.terms[0]
        stated = Statement.objects.filter(supply_point__number=start.supply_point, max_demand_kw__isnull=False)
        return stated.filter(month__lt=self.timeline.month_of(start.effective_from)).exists()

    def _filled(self, end: EarlyEnd) -> EarlyEnd:
        if (reason := waiver(self.contract, Waiver.Kind.SETTLEMENT, self.now.month)) is not None:
            return replace(end, waiver=reason)
        rise, month_of, tariffs = end.rises[0], self.timeline.month_of, self.now.book.tariffs
        months = [self.with_charge(month) for month in month_of(rise.day).through(self.now.month)]
        if rise.from_kw is None and month_of(rise.day - ONE_DAY) < month_of(rise.day):
            months.insert(0, self.as_billed(month_of(rise.day - ONE_DAY)))
        used = dict.fromkeys(span.tariff for month in months for span in month.billed.spans)
        chosen = self.contract.counterpart.code if self.contract.counterpart else None
        counterparts = {code: tariffs[code].counterpart or chosen for code in used if not tariffs[code].is_temporary}

        def on_counterpart(month: Repricing) -> Repricing:
            def change(span: Span) -> Iterator[Span]:
                # What is not repriced is left out here, and `settlement` takes it from the bill.
                terms = replace(span.terms, reserve_line_kw=None, reserve_source_kw=None, co2_free=False)
                span = replace(span, terms=terms, tariff=counterparts.get(span.tariff) or span.tariff)
                return self.now.book.priced(span, self.timeline, month.billed.month, None)

            return self.changed(month, change)

        return replace(
            end,
            months=tuple(map(on_counterpart, months)),
            temporary=tuple(code for code in used if code not in counterparts),
            lacking=tuple(code for code, counterpart in counterparts.items() if not counterpart),
        )
