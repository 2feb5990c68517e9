"""From a line of a bill back to the days and half hours that it was priced on."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from fractions import Fraction

from billing.rating import load
from billing.rating.bill import ENERGY_KINDS, Line, LineKind, Part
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

    @property
    def amount(self) -> Fraction:
        return self.kwh * self.price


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


def has_half_hours(line: Line, part: Part, inputs: Inputs) -> bool:
    return line.kind in ENERGY_KINDS and not all(span.terms.has_register for span in spans_of(part, inputs))


def half_hours(line: Line, part: Part, snapshot: Snapshot) -> Iterator[HalfHour]:
    """Yield the half hours of an energy line, in order. Days on a register meter have none."""
    inputs = snapshot.inputs
    agreed = {(each.day, slot) for each in inputs.agreed for slot in each.slots}
    for span in spans_of(part, inputs):
        assert span.version
        market = span.version.market
        for place, day in enumerate(load.loads(span, snapshot.readings)):
            price, spot = Fraction(line.unit_price), {}
            if market and (row := span.spot[place]) is not None:
                spot = {slot: Decimal(sen).scaleb(-2) for slot, sen in enumerate(snapshot.spot_prices[row])}
                above = [slot for slot in range(SLOTS) if spot[slot] > market.threshold]
                below = [slot for slot in range(SLOTS) if spot[slot] <= market.threshold]
                slots = {LineKind.MARKET_SPOT: above, LineKind.MARKET_FLOOR: below}.get(line.kind, list(spot))
            else:
                runs = span.version.slices(day.day, inputs.holidays)
                slots = [slot for band, start, end in runs if band == line.band for slot in range(start, end)]
            for slot in slots:
                if market and line.kind == LineKind.MARKET_SPOT:
                    price = Fraction(spot[slot]) * Fraction(market.multiplier)
                kwh = load.kwh(day.values[slot] * day.factor)
                yield HalfHour(day.day, slot, kwh, price, spot.get(slot), (day.day, slot) in agreed)
