"""Standby supply (自家発補給電力, 電気標準約款 2.1(7)): its basic charge, and its energy by reason and season."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import timedelta
from fractions import Fraction

from billing.rating import load
from billing.rating.bill import STANDBY_ENERGY_KINDS, Line, LineKind
from billing.rating.energy.pricing import BasicFactors, EnergyPricing, Priced, PricedHalfHour
from billing.rating.formulas import percent, product
from billing.rating.main_load import standby_runs
from billing.rating.part_inputs import PartInputs
from billing.rating.snapshot import Hold, Snapshot, Span
from common.halfhours import SLOTS
from tariffs.rules.versions import Standby, StandbyReason, season_of

STANDBY_KINDS = dict(zip(StandbyReason, STANDBY_ENERGY_KINDS, strict=True))


def _drawn_by_day(span: Span, whole: load.Load) -> Iterator[tuple[StandbyReason, str, int, list[int]]]:
    """Cut the uses at midnight, and yield each piece's reason, season, first place and half hours' units."""
    for places, units, reason in standby_runs(span, whole):
        for day in range(places[0] // SLOTS, places[-1] // SLOTS + 1):
            first, stop = max(day * SLOTS, places.start), (day + 1) * SLOTS
            season = season_of(span.first + timedelta(day))
            yield reason, season, first, units[first - places.start : stop - places.start]


@dataclass(slots=True)
class StandbySupply(EnergyPricing):
    kinds = STANDBY_ENERGY_KINDS

    standby: Standby

    def holds(self, span: Span, snapshot: Snapshot) -> tuple[Hold, ...]:
        return ()

    def basic_lines(self, part: PartInputs, factors: BasicFactors) -> list[Line]:
        standby, kw = self.standby, part.spans[0].terms.standby_kw or 0
        use = factors.use if factors.standby_used else percent(standby.unused_percent)
        articles = [standby.article, *factors.articles]
        return [product(LineKind.STANDBY_BASIC, standby.basic, kw, "kW", articles, use, factors.share)]

    def price(self, part: PartInputs, snapshot: Snapshot) -> Priced:
        units: Counter[tuple[StandbyReason, str]] = Counter()
        for span, used in zip(part.spans, part.loads, strict=True):
            for reason, season, _place, of_day in _drawn_by_day(span, used):
                units[reason, season] += sum(of_day)
        lines = []
        for (reason, season), drawn in units.items():
            price, kwh = self.standby.energy[reason][season], load.whole_kwh(drawn)
            lines.append(product(STANDBY_KINDS[reason], price, kwh, "kWh", [self.standby.article], band=season))
        return Priced(lines)

    def half_hours(self, line: Line, span: Span, snapshot: Snapshot) -> Iterator[PricedHalfHour]:
        for reason, season, first, of_day in _drawn_by_day(span, load.whole(span, snapshot.readings)):
            if (STANDBY_KINDS[reason], season) == (line.kind, line.band):
                for place, drawn in enumerate(of_day, first):
                    yield PricedHalfHour(place, drawn, Fraction(line.unit_price))
