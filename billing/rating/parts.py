"""Splitting the days billed into parts, and pricing each part."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date
from fractions import Fraction
from itertools import groupby
from operator import mul

from billing.rating import load, registers
from billing.rating.bill import ENERGY_KINDS, BandUse, Line, LineKind, Part
from billing.rating.deals import AGREEMENT
from billing.rating.formulas import Factor, percent, power_factor_term, product, times
from billing.rating.registers import ByBand
from billing.rating.snapshot import Inputs, Snapshot, Span
from billing.rating.timeline import ReserveKw
from tariffs.rules.months import count_days, each_day
from tariffs.rules.rounding import as_decimal, figure, round_half_up, round_to, whole_kw
from tariffs.rules.versions import Citation, Market, Version, VoltagePrices

# The subsidy is the government's, so no tariff text has an article for it.
_SUBSIDY = Citation("国の電気料金支援", "")


@dataclass(frozen=True)
class PartInputs:
    """Neighbouring spans with the same prices and kW."""

    spans: tuple[Span, ...]
    version: Version
    contract_kw: int
    reserve_line_kw: int
    reserve_source_kw: int
    loads: tuple[list[load.DayLoad], ...]
    registered: tuple[ByBand, ...]
    """Each has an entry for every span."""

    @property
    def first(self) -> date:
        return self.spans[0].first

    @property
    def last(self) -> date:
        return next(span.last for span in reversed(self.spans) if not span.energy_only)

    @property
    def days(self) -> list[load.DayLoad]:
        return [day for days in self.loads for day in days]

    @property
    def peak(self) -> int | None:
        """The demand on its own half hours, if it has them."""
        if any(span.terms.has_register for span in self.spans):
            return None
        return load.peak(day for day in self.days if day.day <= self.last)[0]

    @property
    def prices(self) -> VoltagePrices:
        span = self.spans[0]
        return span.deal.over(self.version.prices[span.terms.voltage_kv])


def split(inputs: Inputs, loads: Sequence[list[load.DayLoad]], measured_kws: Sequence[int]) -> list[PartInputs]:
    """Group the spans into parts. Each span has its load, and its contract power should demand set it."""
    main_kws = [span.terms.contract_kw or kw for span, kw in zip(inputs.spans, measured_kws, strict=True)]
    registered = registers.spread(inputs, main_kws)

    def kws(place: int) -> tuple[int, int, int]:
        terms, main = inputs.spans[place].terms, main_kws[place]
        source = _reserve_kw(terms.reserve_source_kw, main)
        corrected = source and whole_kw(source * (1 + Fraction(terms.reserve_loss_percent) / 100))
        return main, _reserve_kw(terms.reserve_line_kw, main), corrected

    def key(place: int) -> tuple[object, ...]:
        span = inputs.spans[place]
        terms = span.terms
        prices = (terms.tariff, span.version, span.deal)
        return span.period, prices, terms.voltage_kv, terms.co2_free, terms.contract_kw, kws(place)

    parts = []
    for _, group in groupby(range(len(inputs.spans)), key):
        places = list(group)
        own, version = slice(places[0], places[-1] + 1), inputs.spans[places[0]].version
        assert version
        parts.append(PartInputs(inputs.spans[own], version, *kws(places[0]), tuple(loads[own]), tuple(registered[own])))
    return parts


def _reserve_kw(agreed: ReserveKw, main_kw: int) -> int:
    return main_kw if agreed == "same" else agreed or 0


def price(part: PartInputs, snapshot: Snapshot, *, power_factor: int, idle: bool) -> Part:
    span, version = part.spans[0], part.version
    kwh = round_half_up(load.exact_kwh(part.days) + sum(kwh for span in part.registered for kwh in span.values()))
    share = _share(part, snapshot.inputs.stops)
    lines = list(_basic_lines(part, share, power_factor=power_factor, idle=idle))
    bands: tuple[BandUse, ...] = ()
    if version.market:
        lines += _market_lines(part, version.market, snapshot, kwh)
    else:
        bands = _band_use(part, snapshot.inputs.holidays)
        prices = part.prices.energy
        for use in bands:
            cited = prices[use.band]
            lines.append(product(LineKind.ENERGY, cited.value, use.kwh, "kWh", [cited.article], band=use.band))
    lines += _discounts(span, lines, kwh)
    if span.adjustment and span.adjustment.unit_price is not None:
        lines.append(product(LineKind.ADJUSTMENT, span.adjustment.unit_price, kwh, "kWh", [span.adjustment.article]))
    if span.terms.co2_free and version.non_fossil:
        lines.append(product(LineKind.NON_FOSSIL, version.non_fossil.value, kwh, "kWh", [version.non_fossil.article]))
    lines += _recurring_lines(part, share, kwh)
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


def _share(part: PartInputs, stops: Sequence[tuple[date, date]]) -> Factor | None:
    """Of a whole month's basic charge. None is all of it."""
    stopped = {day for first, last in stops for day in each_day(max(first, part.first), min(last, part.last))}
    days = count_days(part.first, part.last) - len(stopped)
    divisor = part.spans[0].period.divisor(tolerance_days=part.version.terms.proration_tolerance_days)
    return None if days == divisor else Factor(Fraction(days, divisor), f"{days}日/{divisor}日")


def _basic_lines(part: PartInputs, share: Factor | None, *, power_factor: int, idle: bool) -> Iterator[Line]:
    version, basic = part.version, part.prices.basic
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


def _discounts(span: Span, lines: Sequence[Line], kwh: int) -> list[Line]:
    found = []
    if rate := span.deal.discount_percent:
        base = sum((line.amount for line in lines if line.kind in (LineKind.BASIC, *ENERGY_KINDS)), Fraction())
        shown, amount = round_to(base, 2), -base * Fraction(rate) / 100
        formula = f"−({shown:,}円 (基本料金 + 電力量料金) × {figure(rate)}%)"
        found.append(Line(LineKind.DISCOUNT, shown, "円", -rate / 100, formula, (AGREEMENT,), amount))
    if span.deal.discount_per_kwh:
        found.append(product(LineKind.DISCOUNT, -span.deal.discount_per_kwh, kwh, "kWh", [AGREEMENT]))
    return found


def _recurring_lines(part: PartInputs, share: Factor | None, kwh: int) -> Iterator[Line]:
    measures = {"kw": (part.contract_kw, "kW", share), "kwh": (kwh, "kWh", None), "month": (1, "か月", share)}
    for charge in part.spans[0].deal.recurring:
        quantity, unit, factor = measures[charge.per]
        yield replace(product(LineKind.RECURRING, charge.yen, quantity, unit, [AGREEMENT], factor), name=charge.name)


def _band_use(part: PartInputs, holidays: tuple[date, ...]) -> tuple[BandUse, ...]:
    units: Counter[str | None] = Counter()
    for day in part.days:
        for band, start, end in part.version.slices(day.day, holidays):
            units[band] += sum(day.values[start:end]) * day.factor
    exact = {band: load.kwh(total) for band, total in units.items()}
    for band, kwh in (pair for span in part.registered for pair in span.items()):
        exact[band] = exact.get(band, 0) + kwh
    rules = {rule.band: rule for rule in part.version.bands}
    return tuple(
        BandUse(band, rule.name, rule.name_en, round_half_up(exact[band]))
        for band, rule in rules.items()
        if band in exact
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
