"""Energy at the spot price where that is above a threshold, and at a floor price where it is not."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from operator import mul

from billing.rating import load
from billing.rating.bill import Line, LineKind
from billing.rating.energy.pricing import EnergyPricing, Priced, PricedHalfHour
from billing.rating.formulas import product
from billing.rating.gaps import spot_holds
from billing.rating.part_inputs import PartInputs
from billing.rating.snapshot import Hold, Snapshot, Span
from billing.rating.spot_days import spot_days
from tariffs.rules.rounding import as_decimal, figure, round_to
from tariffs.rules.versions import Market


def _above(threshold: int, sen: Sequence[int]) -> tuple[list[int], list[int]]:
    """Return the positions of the half hours whose spot price is over the threshold, and their prices."""
    places = [place for place, price in enumerate(sen) if price > threshold]
    return places, [sen[place] for place in places]


@dataclass(slots=True)
class AboveThreshold(EnergyPricing):
    kinds = (LineKind.MARKET_SPOT, LineKind.MARKET_FLOOR, LineKind.MARKET_FEE)

    market: Market

    @property
    def _threshold_sen(self) -> int:
        return int(self.market.threshold * 100 // 1)

    def holds(self, span: Span, snapshot: Snapshot) -> Iterator[Hold]:
        return spot_holds(span, snapshot.spot_prices)

    def price(self, part: PartInputs, snapshot: Snapshot) -> Priced:
        market, lines = self.market, []
        spot_units = unit_sen = 0
        for span, used in zip(part.spans, part.loads, strict=True):
            places, sen = spot_days(span.spot, snapshot.spot_prices).derived(_above, self._threshold_sen)
            above = list(map(used.values.__getitem__, places))
            spot_units += sum(above) * used.factor
            unit_sen += sum(map(mul, above, sen)) * used.factor
        if spot_units:
            lines.append(self._spot_line(load.kwh(spot_units), load.kwh(unit_sen) / 100))
        at_floor = load.kwh(part.units - spot_units)
        lines.append(product(LineKind.MARKET_FLOOR, market.floor_price, at_floor, "kWh", [market.article]))
        lines.append(product(LineKind.MARKET_FEE, market.fee, part.kwh, "kWh", [market.article]))
        return Priced(lines)

    def _spot_line(self, kwh: Fraction, cost: Fraction) -> Line:
        amount = cost * Fraction(self.market.multiplier)
        return Line(
            kind=LineKind.MARKET_SPOT,
            quantity=as_decimal(kwh),
            unit="kWh",
            unit_price=round_to(amount / kwh, 2),
            formula=f"{figure(cost, places=2)}円 (Σ 30分ごとの価格 × kWh) × {figure(self.market.multiplier)}",
            articles=(self.market.article,),
            amount=amount,
        )

    def half_hours(self, line: Line, span: Span, snapshot: Snapshot) -> Iterator[PricedHalfHour]:
        used, at_spot = load.whole(span, snapshot.readings), line.kind == LineKind.MARKET_SPOT
        for place, sen in enumerate(load.joined(span.spot, snapshot.spot_prices)):
            if line.kind == LineKind.MARKET_FEE or (sen > self._threshold_sen) == at_spot:
                price = Fraction(sen, 100) * Fraction(self.market.multiplier) if at_spot else Fraction(line.unit_price)
                yield PricedHalfHour(place, used.values[place] * used.factor, price, sen)

    def figures(self, line: Line, span: Span) -> dict[str, Decimal]:
        return {} if line.kind == LineKind.MARKET_FEE else {"threshold": self.market.threshold}
