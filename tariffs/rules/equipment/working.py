"""The outcome: a working, or the faults that prevent one. Names are codes, which the caller puts into words."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction

from tariffs.rules.equipment.items import EquipmentItem


@dataclass(frozen=True)
class PowerStep:
    name: str
    article: str
    formula: str = ""
    kw: Fraction | None = None
    """The step's result. None for what is not counted."""
    item: EquipmentItem | None = None


@dataclass(frozen=True)
class Note:
    name: str
    article: str
    facts: Mapping[str, object] = field(default_factory=dict)


@dataclass(frozen=True)
class PowerSide:
    steps: tuple[PowerStep, ...]
    total_kw: Fraction | None = None
    """The total before the tiers by kW are applied."""
    kw: Fraction | None = None
    """The value after the tiers. None when the list does not give this side."""
    notes: tuple[Note, ...] = ()


@dataclass(frozen=True)
class PowerWorking:
    load: PowerSide
    receiving: PowerSide
    conclusion: tuple[PowerStep, ...]
    notes: tuple[Note, ...]
    kw: int


@dataclass(frozen=True)
class EquipmentFault:
    name: str
    index: int | None = None
    """The item's place in the list, from 0. None when the whole list is at fault."""
    attribute: str | None = None
    facts: Mapping[str, object] = field(default_factory=dict)


class Unworkable(ValueError):
    def __init__(self, faults: Sequence[EquipmentFault]) -> None:
        super().__init__(faults)
        self.faults = tuple(faults)
