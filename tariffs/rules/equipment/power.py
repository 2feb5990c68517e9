"""Contract power from a list of equipment (臨時電力A 6)."""

from collections.abc import Sequence
from fractions import Fraction

from tariffs.rules.equipment.checks import find_faults
from tariffs.rules.equipment.items import EquipmentItem
from tariffs.rules.equipment.load import load_side
from tariffs.rules.equipment.receiving import receiving_side
from tariffs.rules.equipment.tables import AGREED_FROM_KW
from tariffs.rules.equipment.working import Note, PowerStep, PowerWorking, Unworkable
from tariffs.rules.rounding import figure, whole_kw


def contract_power(items: Sequence[EquipmentItem]) -> PowerWorking:
    """Work out contract power: the lesser of the load's and the receiving equipment's value. Raises Unworkable."""
    if faults := find_faults(items):
        raise Unworkable(faults)
    load, receiving = load_side(items), receiving_side(items)
    values = [side.kw for side in (load, receiving) if side.kw is not None]
    kw = whole_kw(min(values))
    name, formula = ("lesser", f"min({', '.join(map(figure, values))})") if len(values) > 1 else ("only_side", "")
    conclusion = (
        PowerStep(name, "6(1)", formula, min(values)),
        PowerStep("contract_power", "電気標準約款1.4(2)", kw=Fraction(kw)),
    )
    notes = list(load.notes)
    if load.kw is None:
        notes.append(Note("no_load", "6(1)"))
    if receiving.kw is None:
        notes.append(Note("no_receiving", "6(1)"))
    if kw >= AGREED_FROM_KW:
        notes.append(Note("agreed", "6(2)", {"kw": AGREED_FROM_KW}))
    return PowerWorking(load, receiving, conclusion, tuple(notes), kw)
