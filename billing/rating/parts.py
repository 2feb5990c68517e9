"""Splitting the days billed into parts, and pricing each part."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from fractions import Fraction
from itertools import groupby
from operator import mul

from billing.rating import load
from billing.rating.bill import BandUse, Line, LineKind, Part
from billing.rating.snapshot import Snapshot, Span
from billing.rating.timeline import ReserveKw
from tariffs.rules.months import count_days, each_day
from tariffs.rules.rounding import Exact, as_decimal, figure, round_half_up, round_to, whole_kw
from tariffs.rules.versions import Citation, Market, Version, VoltagePrices

# The subsidy is the government's, so no tariff text has an article for it.
_SUBSIDY = Citation("国の電気料金支援", "")


@dataclass(frozen=True)
class Factor:
    """A number in a formula, and how it is printed."""

    value: Fraction
    text: str


def yen(price: Decimal) -> Factor:
    return Factor(Fraction(price), f"{figure(price, places=2)}円")


def product(
    kind: LineKind,
    price: Decimal,
    quantity: Exact,
    unit: str,
    articles: Sequence[Citation],
    *factors: Factor | None,
    band: str | None = None,
    quantity_text: str | None = None,
) -> Line:
    """A line of price × quantity × factors. Its amount and its formula come from the same numbers."""
    used = [
        yen(price),
        Factor(Fraction(quantity), f"{quantity_text or figure(quantity)}{unit}"),
        *filter(None, factors),
    ]
    amount = Fraction(1)
    for factor in used:
        amount *= factor.value
    formula = " × ".join(factor.text for factor in used)
    return Line(kind, as_decimal(quantity), unit, as_decimal(price, places=2), formula, tuple(articles), amount, band)


def times(multiplier: Decimal) -> Factor | None:
    return None if multiplier == 1 else Factor(Fraction(multiplier), figure(multiplier))


def percent(value: Decimal) -> Factor:
    return Factor(Fraction(value) / 100, f"{figure(value)}%")


def power_factor_term(version: Version, power_factor: int) -> Factor:
    """1% off for each percent above the base, and 1% on for each below."""
    top = 100 + version.terms.base_power_factor
    return Factor(Fraction(top - power_factor, 100), f"({top} − {power_factor})/100")


@dataclass(frozen=True)
class PartInputs:
    """Neighbouring spans with the same prices and kW."""

    spans: tuple[Span, ...]
    version: Version
    contract_kw: int
    reserve_line_kw: int
    reserve_source_kw: int
    days: tuple[load.DayLoad, ...]

    @property
    def first(self) -> date:
        return self.spans[0].first

    @property
    def last(self) -> date:
        return self.spans[-1].last

    @property
    def prices(self) -> VoltagePrices:
        return self.version.prices[self.spans[0].terms.voltage_kv]


def split(spans: Sequence[Span], days: Sequence[Sequence[load.DayLoad]], *, measured_kw: int) -> list[PartInputs]:
    """Group the spans, each with its load, into parts. `measured_kw` is the contract power under 実量制."""

    def kws(span: Span) -> tuple[int, int, int]:
        main = span.terms.contract_kw or measured_kw
        source = _reserve_kw(span.terms.reserve_source_kw, main)
        corrected = source and whole_kw(source * (1 + Fraction(span.terms.reserve_loss_percent) / 100))
        return main, _reserve_kw(span.terms.reserve_line_kw, main), corrected

    def key(pair: tuple[Span, object]) -> tuple[object, ...]:
        span = pair[0]
        terms = span.terms
        return span.period, span.version, terms.voltage_kv, terms.co2_free, terms.contract_kw, kws(span)

    parts = []
    for _, pairs in groupby(zip(spans, days, strict=True), key):
        group, loads = zip(*pairs, strict=True)
        parts.append(PartInputs(group, group[0].version, *kws(group[0]), tuple(d for span in loads for d in span)))
    return parts


def _reserve_kw(agreed: ReserveKw, main_kw: int) -> int:
    return main_kw if agreed == "same" else agreed or 0


def price(part: PartInputs, snapshot: Snapshot, *, power_factor: int, idle: bool) -> Part:
    span, version = part.spans[0], part.version
    kwh = load.total_kwh(part.days)
    lines = list(_basic_lines(part, snapshot.inputs.stops, power_factor=power_factor, idle=idle))
    bands: tuple[BandUse, ...] = ()
    if version.market:
        lines += _market_lines(part, version.market, snapshot, kwh)
    else:
        bands = _band_use(part, snapshot.inputs.holidays)
        for use in bands:
            cited = part.prices.energy[use.band]
            lines.append(product(LineKind.ENERGY, cited.value, use.kwh, "kWh", [cited.article], band=use.band))
    if span.adjustment and span.adjustment.unit_price is not None:
        lines.append(product(LineKind.ADJUSTMENT, span.adjustment.unit_price, kwh, "kWh", [span.adjustment.article]))
    if span.terms.co2_free and version.non_fossil:
        lines.append(product(LineKind.NON_FOSSIL, version.non_fossil.value, kwh, "kWh", [version.non_fossil.article]))
    if span.subsidy:
        lines.append(product(LineKind.SUBSIDY, -span.subsidy, kwh, "kWh", [_SUBSIDY]))
    return Part(
        first=part.first,
        last=part.last,
        tariff=version.tariff,
        tariff_name=version.name,
        voltage_kv=span.terms.voltage_kv,
        contract_kw=part.contract_kw,
        kwh=kwh,
        bands=bands,
        adjustment=span.adjustment,
        lines=tuple(lines),
    )


def _basic_lines(
    part: PartInputs, stops: Sequence[tuple[date, date]], *, power_factor: int, idle: bool
) -> Iterator[Line]:
    version, basic = part.version, part.prices.basic
    stopped = {day for first, last in stops for day in each_day(max(first, part.first), min(last, part.last))}
    days = count_days(part.first, part.last) - len(stopped)
    divisor = part.spans[0].period.divisor(tolerance_days=version.terms.proration_tolerance_days)
    share = None if days == divisor else Factor(Fraction(days, divisor), f"{days}日/{divisor}日")
    prorated = [version.terms.proration_article] if share else []
    use = percent(version.terms.idle_percent) if idle else power_factor_term(version, power_factor)
    articles = [basic.article, *prorated]
    yield product(
        LineKind.BASIC, basic.value, part.contract_kw, "kW", articles, use, times(version.basic_multiplier), share
    )
    for kind, kw, rate in (
        (LineKind.RESERVE_LINE, part.reserve_line_kw, version.reserve_line),
        (LineKind.RESERVE_SOURCE, part.reserve_source_kw, version.reserve_source),
    ):
        if kw and rate:
            yield product(kind, basic.value, kw, "kW", [rate.article, *prorated], percent(rate.value), share)


def _band_use(part: PartInputs, holidays: tuple[date, ...]) -> tuple[BandUse, ...]:
    units: Counter[str | None] = Counter()
    for day in part.days:
        for band, start, end in part.version.slices(day.day, holidays):
            units[band] += sum(day.values[start:end]) * day.factor
    rules = {rule.band: rule for rule in part.version.bands}
    return tuple(
        BandUse(band, rule.name, rule.name_en, round_half_up(load.kwh(units[band])))
        for band, rule in rules.items()
        if band in units
    )


def _market_lines(part: PartInputs, market: Market, snapshot: Snapshot, kwh: int) -> Iterator[Line]:
    threshold = int(market.threshold * 100 // 1)
    prices = [snapshot.spot_prices[row] for span in part.spans for row in span.spot if row is not None]
    spot_units = floor_units = unit_sen = 0
    for day, sen in zip(part.days, prices, strict=True):
        above = [value if price > threshold else 0 for value, price in zip(day.values, sen, strict=True)]
        spot_units += sum(above) * day.factor
        floor_units += (sum(day.values) - sum(above)) * day.factor
        unit_sen += sum(map(mul, above, sen)) * day.factor
    if spot_units:
        spot_kwh, cost = load.kwh(spot_units), load.kwh(unit_sen) / 100
        amount = cost * Fraction(market.multiplier)
        yield Line(
            kind=LineKind.MARKET_SPOT,
            quantity=as_decimal(spot_kwh),
            unit="kWh",
            unit_price=round_to(amount / spot_kwh, 2),
            formula=f"{figure(cost, places=2)}円 (Σ 30分ごとの価格 × kWh) × {figure(market.multiplier)}",
            articles=(market.article,),
            amount=amount,
        )
    yield product(LineKind.MARKET_FLOOR, market.floor_price, load.kwh(floor_units), "kWh", [market.article])
    yield product(LineKind.MARKET_FEE, market.fee, kwh, "kWh", [market.article])
