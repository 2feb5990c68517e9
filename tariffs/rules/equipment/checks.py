"""Finding every reason for which a list of equipment gives no contract power."""

from collections.abc import Iterator, Sequence
from decimal import Decimal
from fractions import Fraction

from tariffs.rules.equipment.capacity import OutsideTable, capacity
from tariffs.rules.equipment.items import (
    BREAKERS,
    MACHINES,
    OUTLETS,
    TREATABLE,
    V_BANKS,
    X_RAYS,
    EquipmentItem,
    EquipmentKind,
    Treatment,
)
from tariffs.rules.equipment.working import EquipmentFault

LARGEST = 999_999
PLACES = 6
"""The limits of every figure in size and in decimal places, so that whatever can be worked out can also be stored."""

_TWO_RATINGS = (EquipmentKind.XRAY_DIAGNOSTIC_KVP, EquipmentKind.TRANSFORMER_IRREGULAR_V_KVA)
_MAY_BE_ZERO = ("single_phase_kw", "indicator_w")


def find_faults(items: Sequence[EquipmentItem]) -> list[EquipmentFault]:
    faults = [fault for index, item in enumerate(items) for fault in item_faults(index, item)]
    return faults or list(_list_faults(items))


def item_faults(index: int, item: EquipmentItem) -> list[EquipmentFault]:
    """List what is wrong with an item, whatever else is listed."""
    return list(_entry_faults(index, item)) or list(_value_faults(index, item))


def _entry_faults(index: int, item: EquipmentItem) -> Iterator[EquipmentFault]:
    kind = item.kind
    figures: dict[str, tuple[Decimal | int | None, bool, bool]] = {
        # The value, whether the kind takes it, and whether it is needed.
        "rating": (item.rating, kind not in OUTLETS, kind not in OUTLETS),
        "count": (item.count, True, True),
        "second_rating": (item.second_rating, kind in _TWO_RATINGS, kind in _TWO_RATINGS),
        "single_phase_kw": (item.single_phase_kw, kind in V_BANKS, item.total_load_kw is not None),
        "total_load_kw": (item.total_load_kw, kind in V_BANKS, bool(item.single_phase_kw)),
        "indicator_w": (item.indicator_w, kind in MACHINES and not item.is_small, False),
    }
    for attribute, (value, taken, needed) in figures.items():
        if value is None:
            if taken and needed:
                yield EquipmentFault(f"{attribute}_needed", index, attribute)
        elif not taken:
            yield EquipmentFault("not_taken", index, attribute)
        elif value < 0 or (value == 0 and attribute not in _MAY_BE_ZERO):
            yield EquipmentFault("not_positive", index, attribute)
        elif value > LARGEST or (Fraction(value) * 10**PLACES).denominator != 1:
            yield EquipmentFault("too_many_digits", index, attribute, {"largest": f"{LARGEST:,}", "places": PLACES})
    if item.device and kind not in X_RAYS:
        yield EquipmentFault("not_taken", index, "device")
    if item.treatment and kind not in TREATABLE[item.treatment]:
        yield EquipmentFault("wrong_treatment", index, "treatment")


def _value_faults(index: int, item: EquipmentItem) -> Iterator[EquipmentFault]:
    if item.single_phase_kw and item.total_load_kw and item.single_phase_kw > item.total_load_kw:
        yield EquipmentFault("part_above_whole", index, "single_phase_kw")
    elif item.kind is EquipmentKind.TRANSFORMER_IRREGULAR_V_KVA and (item.second_rating or 0) > (item.rating or 0):
        yield EquipmentFault("b_above_a", index, "second_rating")
    elif item.is_counted and item.kind not in OUTLETS:
        try:
            capacity(item)
        except OutsideTable as outside:
            yield EquipmentFault(outside.name, index, outside.attribute, outside.facts)


def _list_faults(items: Sequence[EquipmentItem]) -> Iterator[EquipmentFault]:
    outlet_kind = next((item.kind for item in items if item.kind in OUTLETS), None)
    has_breaker = any(item.kind in BREAKERS for item in items)
    devices: dict[str, EquipmentItem] = {}
    for index, item in enumerate(items):
        if item.kind in OUTLETS and item.kind is not outlet_kind:
            yield EquipmentFault("mixed_outlets", index, "kind")
        if item.treatment is Treatment.BEHIND_BREAKER and not has_breaker:
            yield EquipmentFault("no_breaker", index, "treatment")
        if item.device:
            first = devices.setdefault(item.device, item)
            for attribute in ("count", "treatment", "indicator_w"):
                if (getattr(item, attribute) or None) != (getattr(first, attribute) or None):
                    yield EquipmentFault("device_differs", index, attribute, {"device": item.device})
    if not any(item.is_counted for item in items):
        yield EquipmentFault("nothing_counted")
