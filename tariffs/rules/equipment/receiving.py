"""Contract power as the receiving equipment gives it (臨時電力A 6(1)ロ)."""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

from tariffs.rules.equipment import tables
from tariffs.rules.equipment.capacity import counted_step
from tariffs.rules.equipment.items import OUTLETS, TRANSFORMERS, EquipmentItem
from tariffs.rules.equipment.load import counted_loads
from tariffs.rules.equipment.tiers import through_tiers
from tariffs.rules.equipment.working import PowerSide, PowerStep
from tariffs.rules.rounding import figure


def receiving_side(items: Sequence[EquipmentItem]) -> PowerSide:
    transformers = [item for item in items if item.kind in TRANSFORMERS]
    steps = list(map(_transformer_step, transformers))
    loads = counted_loads(items).values()
    has_low_voltage = any(item.kind in OUTLETS for item in items) or not all(item.is_high_voltage for item in loads)
    if has_low_voltage and not any(item.is_counted for item in transformers):
        # Low-voltage loads need a transformer, so the high-voltage loads alone would understate this side.
        return PowerSide(tuple(steps))
    for item in loads:
        if item.is_high_voltage:
            step = counted_step(item)
            steps.append(replace(step, name="high_voltage_load", article=f"6(1)ロ, {step.article}"))
    values = [step.kw for step in steps if step.kw is not None]
    total = sum(values, Fraction(0))
    formula, kw = through_tiers(total, tables.RECEIVING_TIERS)
    steps.append(PowerStep("receiving_total", "6(1)ロ", " + ".join(map(figure, values)), total))
    steps.append(PowerStep("receiving_value", "6(1)ロ", formula, kw))
    return PowerSide(tuple(steps), total, kw)


def _transformer_step(item: EquipmentItem) -> PowerStep:
    if item.treatment:
        return PowerStep("excluded", tables.EXCLUDED_TRANSFORMERS[item.treatment], item=item)
    return counted_step(item)
