"""Energy at each half hour's spot price, with the grid's loss, a floor, a cap and a fee."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from math import lcm
from operator import mul
from typing import NamedTuple

from billing.rating import load
from billing.rating.bill import Line, LineKind
from billing.rating.deals import AGREEMENT
from billing.rating.energy.pricing import EnergyPricing, Priced, PricedHalfHour, share_figure
from billing.rating.energy.wheeling import grid_holds
from billing.rating.formulas import product, share_factor
from billing.rating.gaps import spot_holds
from billing.rating.part_inputs import PartInputs
from billing.rating.snapshot import Hold, Snapshot, Span
from billing.rating.spot_days import spot_days
from tariffs.rules.rounding import as_decimal, divide_half_up, figure, round_to
from tariffs.rules.versions import SpotPlan, SpotRounding

_ROUNDINGS = {SpotRounding.DOWN: " (銭未満切捨て)", SpotRounding.HALF_UP: " (銭未満四捨五入)", SpotRounding.EXACT: ""}


class PriceRule(NamedTuple):
    """A plan's way from an area price to a half hour's price, in integers."""

    scale: int
    """Multiplies a price in sen, so that the floor and the cap are whole too."""
    floor: int | None
    cap: int | None
    numerator: int
    denominator: int
    """With `numerator`, turns such a price into the sen that are billed."""
    rounding: SpotRounding

    @property
    def unit(self) -> tuple[int, int]:
        """The yen of one unit of `_prices`, as a ratio. Unrounded prices leave it all here, and so stay small."""
        return (self.numerator, 100 * self.denominator) if self.rounding == SpotRounding.EXACT else (1, 100)


@lru_cache(maxsize=1024)
def _price_rule(
    floor: Decimal | None, cap: Decimal | None, multiplier: Decimal, loss_percent: Decimal, rounding: SpotRounding
) -> PriceRule:
    scale = lcm(*[(limit * 100).as_integer_ratio()[1] for limit in (floor, cap) if limit is not None])
    low, high = (None if limit is None else int(limit * 100 * scale) for limit in (floor, cap))
    ratio = Fraction(multiplier) / (1 - Fraction(loss_percent) / 100) / scale
    return PriceRule(scale, low, high, ratio.numerator, ratio.denominator, rounding)


def _prices(rule: PriceRule, area_sen: Sequence[int]) -> Sequence[int]:
    """Work out each half hour's price, in `rule.unit`."""
    prices = [sen * rule.scale for sen in area_sen]
    if rule.floor is not None:
        prices = [max(price, rule.floor) for price in prices]
    if rule.cap is not None:
        prices = [min(price, rule.cap) for price in prices]
    top, bottom = rule.numerator, rule.denominator
    if rule.rounding == SpotRounding.HALF_UP:
        return [divide_half_up(price * top, bottom) for price in prices]
    if rule.rounding == SpotRounding.DOWN:
        return [price * top // bottom if price >= 0 else -(-price * top // bottom) for price in prices]
    return prices


@lru_cache(maxsize=1024)
def _working(plan: SpotPlan, loss_percent: Decimal) -> str:
    named = (("下限", plan.floor), ("上限", plan.cap))
    limits = "、".join(f"{name}{figure(yen, places=2)}円" for name, yen in named if yen is not None)
    price = f"エリアプライス ({limits})" if limits else "エリアプライス"
    return (
        f"単価 = {price} ÷ (1 − 損失率{figure(loss_percent)}%) × {figure(plan.multiplier)}{_ROUNDINGS[plan.rounding]}"
    )


@dataclass(slots=True)
class AtSpot(EnergyPricing):
    kinds = (LineKind.SPOT_ENERGY, LineKind.SPOT_FEE)

    plan: SpotPlan
    """With the contract's negotiated prices in it."""

    def holds(self, span: Span, snapshot: Snapshot) -> Iterator[Hold]:
        yield from spot_holds(span, snapshot.spot_prices)
        yield from grid_holds(span)

    def _rule(self, span: Span) -> PriceRule:
        assert span.grid
        plan = self.plan
        return _price_rule(plan.floor, plan.cap, plan.multiplier, span.grid.loss_percent, plan.rounding)

    def price(self, part: PartInputs, snapshot: Snapshot) -> Priced:
        plan, first = self.plan, part.spans[0]
        assert first.grid
        rule, deal, total = self._rule(first), first.deal, 0
        for span, used in zip(part.spans, part.loads, strict=True):
            prices = spot_days(span.spot, snapshot.spot_prices).derived(_prices, rule)
            total += sum(map(mul, used.values, prices)) * used.factor
        top, bottom = rule.unit
        cost, share = Fraction(total * top, bottom * load.UNITS_PER_KWH), share_factor(plan.share_percent)
        formula = f"{round_to(cost, 2):,}円 (Σ 30分ごとの単価 × kWh)"
        negotiated = deal.market_cap is not None or deal.market_share_percent is not None
        energy = Line(
            kind=LineKind.SPOT_ENERGY,
            quantity=as_decimal(load.kwh(part.units)),
            unit="kWh",
            unit_price=round_to(Fraction(total * top, bottom * part.units) if part.units else 0, 2),
            formula=f"{formula} × {share.text}" if share else formula,
            articles=(plan.article, AGREEMENT) if negotiated else (plan.article,),
            amount=cost * share.value if share else cost,
            steps=(_working(plan, first.grid.loss_percent),),
        )
        if not plan.fee:
            return Priced([energy])
        article = plan.article if deal.market_fee is None else AGREEMENT
        return Priced([energy, product(LineKind.SPOT_FEE, plan.fee, part.kwh, "kWh", [article])])

    def half_hours(self, line: Line, span: Span, snapshot: Snapshot) -> Iterator[PricedHalfHour]:
        used, rule = load.whole(span, snapshot.readings), self._rule(span)
        share = Fraction(self.plan.share_percent) / 100
        days = spot_days(span.spot, snapshot.spot_prices)
        for place, (price, sen) in enumerate(zip(days.derived(_prices, rule), days.sen, strict=True)):
            units = used.values[place] * used.factor
            if line.kind == LineKind.SPOT_FEE:
                yield PricedHalfHour(place, units, Fraction(line.unit_price))
            else:
                yield PricedHalfHour(place, units, price * Fraction(*rule.unit), sen, share)

    def figures(self, line: Line, span: Span) -> dict[str, Decimal]:
        if line.kind == LineKind.SPOT_FEE or not span.grid:
            return {}
        named = {"floor": self.plan.floor, "cap": self.plan.cap, "loss_percent": span.grid.loss_percent}
        given = {name: value for name, value in named.items() if value is not None}
        return given | share_figure(self.plan.share_percent)
