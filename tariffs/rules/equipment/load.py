"""Contract power as the load equipment gives it (臨時電力A 6(1)イ and 別表3)."""

from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from tariffs.rules.equipment import tables
from tariffs.rules.equipment.capacity import capacity, counted_step
from tariffs.rules.equipment.items import BREAKERS, OUTLETS, TRANSFORMERS, EquipmentItem, Treatment
from tariffs.rules.equipment.tiers import through_tiers
from tariffs.rules.equipment.working import Note, PowerSide, PowerStep
from tariffs.rules.rounding import figure

_RANKS = ("first_units", "next_units", "other_units")


class _Units(NamedTuple):
    kw: Fraction
    number: int
    is_breaker: bool = False


def counted_loads(items: Sequence[EquipmentItem]) -> dict[int, EquipmentItem]:
    """Find the loads that count, by place in the list. An X-ray unit of several types is its largest (別表2(3))."""
    loads = {n: item for n, item in enumerate(items) if item.is_counted and item.kind not in TRANSFORMERS | OUTLETS}
    largest: dict[str | int, int] = {}
    for n in sorted(loads, key=lambda n: -capacity(loads[n]).kw):
        largest.setdefault(loads[n].device or n, n)
    return {n: loads[n] for n in sorted(largest.values())}


def load_side(items: Sequence[EquipmentItem]) -> PowerSide:
    loads = counted_loads(items)
    outlets = [item for item in items if item.kind in OUTLETS]
    steps = [
        counted_step(item) if n in loads else _uncounted_step(item)
        for n, item in enumerate(items)
        if item.kind not in TRANSFORMERS | OUTLETS
    ]
    if not loads and not outlets:
        return PowerSide(tuple(steps))
    units = [_units(item) for item in loads.values() if not item.is_small]
    small = [item for item in loads.values() if item.is_small]
    notes: list[Note] = []
    if small or outlets:
        small_steps, notes, kw = _as_one_unit(small, outlets)
        steps += small_steps
        units.append(_Units(kw, 1))
    ranked_steps, total, breakers = _by_rank(units)
    steps += ranked_steps
    formula, kw = through_tiers(total - breakers, tables.LOAD_TIERS)
    if breakers:
        steps.append(PowerStep("load_tiers", "6(1)イ(ロ)", formula, kw))
        steps.append(PowerStep("load_value", "6(1)イ", f"{figure(kw)} + {figure(breakers)}", kw + breakers))
    else:
        steps.append(PowerStep("load_value", "6(1)イ(ロ)", formula, kw))
    return PowerSide(tuple(steps), total, kw + breakers, tuple(notes))


def _uncounted_step(item: EquipmentItem) -> PowerStep:
    if item.treatment in tables.EXCLUDED_LOADS:
        return PowerStep("excluded", tables.EXCLUDED_LOADS[item.treatment], item=item)
    return PowerStep("lesser_type", "別表2(3)", capacity(item).formula, item=item)


def _units(item: EquipmentItem) -> _Units:
    return _Units(capacity(item).kw, item.count, item.kind in BREAKERS)


def _as_one_unit(
    small: list[EquipmentItem], outlets: list[EquipmentItem]
) -> tuple[list[PowerStep], list[Note], Fraction]:
    units, steps, notes = [_units(item) for item in small], [], []
    if outlets:
        plugged = [_units(item) for item in small if item.treatment is not Treatment.WIRED]
        sockets, appliances = sum(item.count for item in outlets), sum(group.number for group in plugged)
        if appliances > sockets:
            served, _rest = _largest(plugged, sockets)
            steps.append(PowerStep("served_by_outlets", "別表3(1)", _terms(served), _total(served)))
            notes.append(Note("more_than_outlets", "別表3(1)", {"outlets": sockets, "appliances": appliances}))
            wired = [_units(item) for item in small if item.treatment is Treatment.WIRED]
            units = [*wired, _Units(_total(served), 1)]
        else:
            article, va = tables.OUTLET_VA[outlets[0].kind]
            idle = Fraction((sockets - appliances) * va, 1000)
            steps.append(PowerStep("idle_outlets", article, f"({sockets:,} − {appliances:,}) × {va} VA", idle))
            units.append(_Units(idle, 1))
    formula = " + ".join(figure(group.kw * group.number) for group in units)
    return [*steps, PowerStep("small_unit", "6(1)イ(イ)", formula, _total(units))], notes, _total(units)


def _by_rank(units: list[_Units]) -> tuple[list[PowerStep], Fraction, Fraction]:
    """Weigh the units by rank of size. Return the steps, their total, and the part of it that comes from breakers."""
    steps, values, breaker_terms, breakers = [], [], [], Fraction(0)
    for name, (width, percent) in zip(_RANKS, tables.UNIT_TIERS, strict=True):
        taken, units = _largest(units, width)
        if taken:
            values.append(_total(taken) * percent / 100)
            steps.append(PowerStep(name, "6(1)イ(イ)", f"({_terms(taken)}) × {percent}%", values[-1]))
        if limited := [group for group in taken if group.is_breaker]:
            breaker_terms.append(f"({_terms(limited)}) × {percent}%")
            breakers += _total(limited) * percent / 100
    total = sum(values, Fraction(0))
    steps.append(PowerStep("ranked_total", "6(1)イ(イ)", " + ".join(map(figure, values)), total))
    if breakers:
        steps.append(PowerStep("breakers", "6(1)イ", " + ".join(breaker_terms), breakers))
    return steps, total, breakers


def _largest(units: list[_Units], number: int | None) -> tuple[list[_Units], list[_Units]]:
    """Split the units into that many of the largest (all, for None), and the rest.

    A breaker ranks after a machine of equal input, so that the order of the rows cannot change the result.
    """
    taken, rest = [], []
    room = sum(group.number for group in units) if number is None else number
    for group in sorted(units, key=lambda group: (-group.kw, group.is_breaker)):
        if share := min(room, group.number):
            taken.append(group._replace(number=share))
        if share < group.number:
            rest.append(group._replace(number=group.number - share))
        room -= share
    return taken, rest


def _total(units: list[_Units]) -> Fraction:
    return sum((group.kw * group.number for group in units), Fraction(0))


def _terms(units: list[_Units]) -> str:
    return " + ".join(figure(group.kw) + (f" × {group.number:,}" if group.number > 1 else "") for group in units)
