"""From a line of a bill back to the days and half hours that it was priced on."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal
from fractions import Fraction

from billing.rating import load
from billing.rating.bill import Line, Part
from billing.rating.energy.choice import pricings_of
from billing.rating.energy.pricing import EnergyPricing
from billing.rating.snapshot import Inputs, Snapshot, Span
from common.halfhours import SLOTS
from tariffs.rules.months import ONE_DAY, count_days, each_day


@dataclass(frozen=True)
class HalfHour:
    day: date
    slot: int
    kwh: Fraction
    """The use on both meters, with the metering loss."""
    price: Fraction
    spot: Decimal | None
    agreed: bool
    share: Fraction
    """How much of the use is billed at that price."""

    @property
    def amount(self) -> Fraction:
        return self.kwh * self.price * self.share


def spans_of(part: Part, inputs: Inputs) -> list[Span]:
    return [
        span
        for span in inputs.spans
        if part.first <= (span.first - ONE_DAY if span.energy_only else span.first) <= part.last
    ]


def basic_days(part: Part, inputs: Inputs) -> tuple[int, int]:
    """Return how many days bear the basic charge, and how many a whole month's basic charge pays for."""
    span = spans_of(part, inputs)[0]
    assert span.version
    stopped = {day for first, last in inputs.stops for day in each_day(max(first, part.first), min(last, part.last))}
    divisor = span.period.divisor(tolerance_days=span.version.terms.proration_tolerance_days)
    return count_days(part.first, part.last) - len(stopped), divisor


def pricing_of(line: Line, span: Span) -> EnergyPricing | None:
    """Find the way of pricing that made the line, if one did."""
    return next((pricing for pricing in pricings_of(span) if line.kind in pricing.kinds), None)


def has_half_hours(line: Line, part: Part, inputs: Inputs) -> bool:
    spans = spans_of(part, inputs)
    return bool(pricing_of(line, spans[0])) and not all(span.terms.has_register for span in spans)


def half_hours(line: Line, part: Part, snapshot: Snapshot) -> Iterator[HalfHour]:
    """Yield the half hours of an energy line, in order. Days on a register meter have none."""
    agreed = {(each.day, slot) for each in snapshot.inputs.agreed for slot in each.slots}
    for span in spans_of(part, snapshot.inputs):
        if (pricing := pricing_of(line, span)) and not span.terms.has_register:
            for each in pricing.half_hours(line, span, snapshot):
                day, slot = span.first + timedelta(each.place // SLOTS), each.place % SLOTS
                spot = None if each.spot_sen is None else Decimal(each.spot_sen).scaleb(-2)
                yield HalfHour(day, slot, load.kwh(each.units), each.price, spot, (day, slot) in agreed, each.share)
