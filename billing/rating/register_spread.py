"""Spreading a register meter's use over a month's parts and seasons (臨時電力A 附則3)."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence, Set
from dataclasses import replace
from datetime import date
from fractions import Fraction
from functools import lru_cache

from billing.rating import load
from billing.rating.snapshot import Hold, Inputs, Rows, Span
from tariffs.rules.bands import BandRule, RestDays, day_slices
from tariffs.rules.months import each_day
from tariffs.rules.rounding import as_decimal

ByBand = dict[str, Fraction]
Bands = frozenset[str]


@lru_cache(maxsize=1024)
def _kinds_of_day(
    rules: tuple[BandRule, ...], rest_days: RestDays, first: date, last: date, holidays: tuple[date, ...]
) -> Counter[tuple[Bands, Bands]]:
    """Count the days by the bands that they have, and those that they could have as a rest day or a working day."""

    def bands(day: date, *rests: bool) -> Bands:
        return frozenset(band for rest in rests for band, _, _ in day_slices(rules, (day.month, day.day), rest) if band)

    days = each_day(first, last)
    return Counter((bands(day, rest_days.includes(day, holidays)), bands(day, False, True)) for day in days)


def _register_days(inputs: Inputs) -> Iterator[tuple[int, Span, Bands, Bands, int]]:
    """Yield each kind of day on the register: its span's index, the span, its bands, its possible bands, its count."""
    for place, span in enumerate(inputs.spans):
        if span.terms.has_register and (version := span.version):
            kinds = _kinds_of_day(version.bands, version.rest_days, span.first, span.last, inputs.holidays)
            for (bands, possible), count in kinds.items():
                yield place, span, bands, possible, count


def _recorded(bands: Set[str], register: tuple[str, ...]) -> Set[str]:
    return bands & set(register) if register else bands


def spread(inputs: Inputs, kws: Sequence[int]) -> list[ByBand]:
    """Return each span's exact kWh by band: each register's use in proportion to days × contract kW, plus the loss."""
    found: list[ByBand] = [defaultdict(Fraction) for _span in inputs.spans]
    for use in inputs.registered.uses if inputs.registered else ():
        weights: Counter[tuple[int, str]] = Counter()
        for place, _span, bands, _possible, days in _register_days(inputs):
            for band in _recorded(bands, use.bands):
                weights[place, band] += days * kws[place]
        for (place, band), weight in weights.items():
            loss = Fraction(inputs.spans[place].terms.loss_percent)
            found[place][band] += use.kwh * Fraction(weight, weights.total()) * (1 + loss / 100)
    return found


def holds(inputs: Inputs) -> Iterator[Hold]:
    """Yield why the registers cannot be billed. One may record several bands only if the season tells them apart."""
    uses = inputs.registered.uses if inputs.registered else ()
    seen: set[str] = set()
    for _place, span, bands, possible, _count in _register_days(inputs):
        assert span.version
        facts = {"point": span.terms.supply_point, "tariff": span.tariff, "month": str(inputs.month)}
        if span.needs_half_hours:
            yield Hold("unsupported_meter", "register", facts)
            return
        if not uses and not inputs.holds:
            yield Hold("missing_readings", "registers", facts)
            return
        seen |= bands
        names = {rule.band: rule.name for rule in span.version.bands}
        covered = Counter((use.meter, band) for use in uses for band in _recorded(bands, use.bands))
        once = all(covered[use.meter, band] == 1 for use in uses for band in bands)
        if not once or any(len(_recorded(possible, use.bands)) > 1 for use in uses):
            yield Hold("missing_readings", "band_registers", {**facts, "bands": ", ".join(names.values())})
            return
    for use in uses:
        if seen and use.kwh and not _recorded(seen, use.bands):
            recorded = ", ".join(names.get(band, band) for band in use.bands)
            yield Hold("register_conflict", "stray_register", {**facts, "bands": recorded})


def is_idle(inputs: Inputs, readings: Rows) -> bool:
    on_register = any(span.terms.has_register for span in inputs.spans)
    unused = inputs.registered is not None and not any(use.kwh for use in inputs.registered.uses)
    return (unused or not on_register) and load.is_idle(inputs.spans, readings)


def counts_all_day(inputs: Inputs) -> bool:
    """Whether the power factor is the whole day's, and not that of 8:00 to 22:00 (臨時電力A 附則3(3))."""
    span = inputs.spans[-1]
    limit = span.version and span.version.all_day_power_factor_below_kw
    return bool(span.terms.has_register and limit and (span.terms.contract_kw or 0) < limit)


def power_factor(inputs: Inputs) -> int | None:
    """Return the statement's power factor. Where it is the whole day's, the registers can supply the active energy."""
    statement, registered = inputs.statement, inputs.registered
    if statement and statement.active_kwh is None and registered and registered.read_kwh and counts_all_day(inputs):
        statement = replace(statement, active_kwh=as_decimal(registered.read_kwh))
    return load.stated_power_factor(statement)
