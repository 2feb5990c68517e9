"""From readings to load: metering loss, the reserve meter, demand and power factor."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from fractions import Fraction

from billing.rating.snapshot import Metered, RowIds, Rows
from billing.rating.statement import Statement
from common.halfhours import MISSING, SLOTS
from tariffs.rules.months import each_day
from tariffs.rules.rounding import round_half_up, whole_kw

_LOSS_SCALE = 10_000_000
UNITS_PER_KWH = 1000 * _LOSS_SCALE
"""Load is summed as integers, in a unit fine enough to hold Wh × (1 + a percentage with five decimals)."""


@dataclass(frozen=True)
class DayLoad:
    """A day's load: each of `values` × `factor` units."""

    day: date
    values: Sequence[int]
    factor: int


def gaps(first: date, last: date, ids: RowIds, rows: Rows) -> Iterator[tuple[date, list[int]]]:
    """Each day that lacks values, with the slots that it lacks."""
    for day, row in zip(each_day(first, last), ids, strict=True):
        if row is None:
            yield day, list(range(SLOTS))
        elif MISSING in rows[row]:
            yield day, [slot for slot, value in enumerate(rows[row]) if value == MISSING]


def is_complete(metered: Metered, readings: Rows) -> bool:
    rows = (*metered.main, *metered.reserve)
    return bool(rows) and all(row is not None and MISSING not in readings[row] for row in rows)


def is_idle(days: Iterable[Metered], readings: Rows) -> bool:
    """Whether every half hour is known, and exactly zero, on both meters."""
    return all(
        row is not None and not any(readings[row]) for metered in days for row in (*metered.main, *metered.reserve)
    )


def loads(metered: Metered, readings: Rows) -> list[DayLoad]:
    """The main meter plus the reserve meter, each corrected for its loss. The readings must be complete."""
    if metered.terms.has_register:
        return []
    days = each_day(metered.first, metered.last)
    main = [readings[row] for row in metered.main if row is not None]
    factor = _loss_factor(metered.terms.loss_percent)
    if not metered.reserve:
        return [DayLoad(day, values, factor) for day, values in zip(days, main, strict=True)]
    reserve = [readings[row] for row in metered.reserve if row is not None]
    reserve_factor = _loss_factor(metered.terms.reserve_loss_percent)
    return [
        DayLoad(day, [a * factor + b * reserve_factor for a, b in zip(values, extra, strict=True)], 1)
        for day, values, extra in zip(days, main, reserve, strict=True)
    ]


def _loss_factor(percent: Decimal) -> int:
    factor = (1 + Fraction(percent) / 100) * _LOSS_SCALE
    if factor.denominator != 1:
        raise ValueError(f"a loss of {percent}% has more than five decimals")
    return factor.numerator


def kwh(units: int) -> Fraction:
    return Fraction(units, UNITS_PER_KWH)


def exact_kwh(days: Iterable[DayLoad]) -> Fraction:
    return kwh(sum(sum(load.values) * load.factor for load in days))


def peak(days: Iterable[DayLoad]) -> tuple[int, date, int]:
    """Maximum demand in kW, and the day and slot at which it was first reached."""
    load = max(days, key=lambda load: max(load.values) * load.factor)
    highest = max(load.values)
    return whole_kw(kwh(highest * load.factor * 2)), load.day, load.values.index(highest)


def stated_demand(statement: Statement | None) -> int | None:
    return None if statement is None or statement.max_demand_kw is None else whole_kw(statement.max_demand_kw)


def stated_power_factor(statement: Statement | None) -> int | None:
    """The statement's power factor, or else 100 × P/√(P²+Q²), in whole percent."""
    if statement is None:
        return None
    if statement.power_factor is not None:
        return round_half_up(statement.power_factor)
    if statement.active_kwh is None or statement.reactive_kvarh is None:
        return None
    active, reactive = Fraction(statement.active_kwh), Fraction(statement.reactive_kvarh)
    if not active and not reactive:
        return None
    # Comparing squares avoids the root: the result is the highest n with n − ½ ≤ 100P/√(P²+Q²).
    square = (200 * active) ** 2 / (active**2 + reactive**2)
    return next((n for n in range(100, 0, -1) if (2 * n - 1) ** 2 <= square), 0)
