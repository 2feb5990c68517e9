"""Splitting the days billed into parts, and pricing each part."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date
from fractions import Fraction
from functools import lru_cache
from itertools import groupby
from operator import mul

from billing.rating import load, register_spread
from billing.rating.bill import ENERGY_KINDS, BandUse, Line, LineKind, Part
from billing.rating.deals import AGREEMENT
from billing.rating.formulas import Factor, percent, power_factor_term, product, times
from billing.rating.register_spread import ByBand
from billing.rating.snapshot import Inputs, Snapshot, Span
from billing.rating.timeline import ReserveKw
from tariffs.rules.months import count_days, each_day
from tariffs.rules.rounding import as_decimal, divide_half_up, figure, round_to, whole_kw
from tariffs.rules.versions import Citation, Cited, Market, Version, VoltagePrices

# The subsidy is the government's, so no tariff text has an article for it.
_SUBSIDY = Citation("国の電気料金支援", "")


@dataclass(slots=True)
class PartInputs:
    """Neighbouring spans with the same prices and kW."""

    spans: tuple[Span, ...]
    version: Version
    contract_kw: int
    reserve_line_kw: int
    reserve_source_kw: int
    loads: Sequence[load.Load]
    registered: Sequence[ByBand]
    """The register meter's kWh by band. Like `loads`, it has an entry for every span."""

    @property
    def first(self) -> date:
        return self.spans[0].first

    @property
    def last(self) -> date:
        return self.spans[-2 if self.spans[-1].energy_only else -1].last

    @property
    def peak(self) -> int | None:
        """The highest demand in the part's own half hours, in kW. None if it has days on a register meter."""
        if any(span.terms.has_register for span in self.spans):
            return None
        return max(load.demand_kw(each) for each in self.loads if each.day <= self.last)

    @property
    def prices(self) -> VoltagePrices:
        span = self.spans[0]
        return span.deal.over(self.version.prices[span.terms.voltage_kv])


def split(inputs: Inputs, loads: Sequence[load.Load], measured_kws: Sequence[int]) -> list[PartInputs]:
    """Group the spans into parts. For each span, `measured_kws` has the contract power that demand would set."""
    main_kws = [span.terms.contract_kw or kw for span, kw in zip(inputs.spans, measured_kws, strict=True)]
    registered = register_spread.spread(inputs, main_kws)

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

    parts, count = [], len(inputs.spans)
    for places in [list(group) for _, group in groupby(range(count), key)] if count > 1 else [[0]]:
        own, version = slice(places[0], places[-1] + 1), inputs.spans[places[0]].version
        assert version
        parts.append(PartInputs(inputs.spans[own], version, *kws(places[0]), loads[own], registered[own]))
    return parts


def _reserve_kw(agreed: ReserveKw, main_kw: int) -> int:
    return main_kw if agreed == "same" else agreed or 0


def price(part: PartInputs, snapshot: Snapshot, *, power_factor: int, idle: bool) -> Part:
    span, version = part.spans[0], part.version
    share, prices = _basic_share(part, snapshot.inputs.stops), part.prices
    lines = list(_basic_lines(part, prices.basic, share, power_factor=power_factor, idle=idle))
    bands: tuple[BandUse, ...] = ()
    if version.market:
        units = sum(sum(each.values) * each.factor for each in part.loads)
        kwh = _whole_kwh(units)
        lines += _market_lines(part, version.market, snapshot, units)
    else:
        bands, kwh = _band_use(part, snapshot.inputs.holidays)
        for use in bands:
            cited = prices.energy[use.band]
            lines.append(product(LineKind.ENERGY, cited.value, use.kwh, "kWh", [cited.article], band=use.band))
    lines += _discounts(span, lines, kwh)
    if span.adjustment and span.adjustment.unit_price is not None:
        lines.append(product(LineKind.ADJUSTMENT, span.adjustment.unit_price, kwh, "kWh", [span.adjustment.article]))
    if span.terms.co2_free and version.non_fossil:
        lines.append(product(LineKind.NON_FOSSIL, version.non_fossil.value, kwh, "kWh", [version.non_fossil.article]))
    if span.deal.recurring:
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


def _basic_share(part: PartInputs, stops: Sequence[tuple[date, date]]) -> Factor | None:
    """Return the share of a whole month's basic charge that the part bears. None is all of it."""
    days = count_days(part.first, part.last)
    if stops:
        days -= len({day for first, last in stops for day in each_day(max(first, part.first), min(last, part.last))})
    divisor = part.spans[0].period.divisor(tolerance_days=part.version.terms.proration_tolerance_days)
    return None if days == divisor else Factor(days, divisor, f"{days}日/{divisor}日")


def _basic_lines(
    part: PartInputs, basic: Cited, share: Factor | None, *, power_factor: int, idle: bool
) -> Iterator[Line]:
    version = part.version
    prorated = [version.terms.proration_article] if share else []
    use = percent(version.terms.idle_percent) if idle else power_factor_term(version, power_factor)
    factors = (use, times(version.basic_multiplier), share)
    yield product(LineKind.BASIC, basic.value, part.contract_kw, "kW", [basic.article, *prorated], *factors)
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


def _whole_kwh(units: int | Fraction) -> int:
    return divide_half_up(units.numerator, units.denominator * load.UNITS_PER_KWH)


def _band_use(part: PartInputs, holidays: tuple[date, ...]) -> tuple[tuple[BandUse, ...], int]:
    """Return each band's kWh, and the total, which is rounded from its own exact sum."""
    units: dict[str | None, int | Fraction] = {}
    for span, each, registered in zip(part.spans, part.loads, part.registered, strict=True):
        if each.values:
            for band, runs in part.version.layout(span.first, span.last, holidays).items():
                units[band] = units.get(band, 0) + sum(map(sum, map(each.values.__getitem__, runs))) * each.factor
        for band, kwh in registered.items():
            units[band] = units.get(band, 0) + kwh * load.UNITS_PER_KWH
    rules = {rule.band: rule for rule in part.version.bands if rule.band in units}
    uses = [BandUse(band, rule.name, rule.name_en, _whole_kwh(units[band])) for band, rule in rules.items()]
    return tuple(uses), _whole_kwh(sum(units.values()))


@lru_cache(maxsize=256)
def _above_threshold(threshold: int, days: tuple[tuple[int, ...], ...]) -> tuple[list[int], list[int]]:
    """Return the positions of the half hours whose spot price is over the threshold, and their prices."""
    sen = [price for day in days for price in day]
    places = [place for place, price in enumerate(sen) if price > threshold]
    return places, [sen[place] for place in places]


def _market_lines(part: PartInputs, market: Market, snapshot: Snapshot, units: int) -> Iterator[Line]:
    threshold = int(market.threshold * 100 // 1)
    spot_units = unit_sen = 0
    for span, each in zip(part.spans, part.loads, strict=True):
        places, sen = _above_threshold(
            threshold, tuple(tuple(snapshot.spot_prices[row]) for row in span.spot if row is not None)
        )
        above = list(map(each.values.__getitem__, places))
        spot_units += sum(above) * each.factor
        unit_sen += sum(map(mul, above, sen)) * each.factor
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
    yield product(LineKind.MARKET_FLOOR, market.floor_price, load.kwh(units - spot_units), "kWh", [market.article])
    yield product(LineKind.MARKET_FEE, market.fee, _whole_kwh(units), "kWh", [market.article])
