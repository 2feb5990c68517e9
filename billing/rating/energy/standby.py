"""Standby supply (自家発補給電力, 電気標準約款 2.1(7)): its basic charge, and its energy by reason and season."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from fractions import Fraction
from functools import lru_cache

from billing.rating import load
from billing.rating.bill import STANDBY_ENERGY_KINDS, Line, LineKind
from billing.rating.energy.pricing import BasicFactors, EnergyPricing, Priced, PricedHalfHour
from billing.rating.formulas import percent, product
from billing.rating.main_load import standby_half_hours
from billing.rating.part_inputs import PartInputs
from billing.rating.snapshot import Hold, Snapshot, Span
from common.halfhours import SLOTS
from tariffs.rules.months import each_day
from tariffs.rules.versions import Standby, StandbyReason, season_of

STANDBY_KINDS = dict(zip(StandbyReason, STANDBY_ENERGY_KINDS, strict=True))


@lru_cache(maxsize=256)
def _seasons(first: date, last: date) -> list[str]:
    return [season_of(day) for day in each_day(first, last)]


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
            seasons = _seasons(span.first, span.last)
            for place, drawn, reason in standby_half_hours(span, used):
                units[reason, seasons[place // SLOTS]] += drawn
        lines = []
        for (reason, season), drawn in units.items():
            price, kwh = self.standby.energy[reason][season], load.whole_kwh(drawn)
            lines.append(product(STANDBY_KINDS[reason], price, kwh, "kWh", [self.standby.article], band=season))
        return Priced(lines)

    def half_hours(self, line: Line, span: Span, snapshot: Snapshot) -> Iterator[PricedHalfHour]:
        seasons = _seasons(span.first, span.last)
        for place, drawn, reason in standby_half_hours(span, load.whole(span, snapshot.readings)):
            if (STANDBY_KINDS[reason], seasons[place // SLOTS]) == (line.kind, line.band):
                yield PricedHalfHour(place, drawn, Fraction(line.unit_price))
