"""The capacity of one unit or one bank (臨時電力A 別表2, 別表4 and 6(1)イ(ハ)). One volt-ampere is one watt."""

from collections.abc import Mapping
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple, TypeVar

from tariffs.rules.equipment import tables
from tariffs.rules.equipment.items import BREAKERS, TRANSFORMERS, EquipmentItem, EquipmentKind
from tariffs.rules.equipment.working import PowerStep
from tariffs.rules.rounding import figure, round_half_up, round_to

T = TypeVar("T")
Bound = TypeVar("Bound", int, Fraction)


class OutsideTable(ValueError):
    def __init__(self, name: str, attribute: str, **facts: str) -> None:
        super().__init__(name, attribute, facts)
        self.name, self.attribute, self.facts = name, attribute, facts


class Capacity(NamedTuple):
    article: str
    formula: str
    exact_watts: Fraction | int

    @property
    def kw(self) -> Fraction:
        """The capacity in kW, rounded to the watt (電気標準約款 1.4(1))."""
        return Fraction(round_half_up(self.exact_watts), 1000)


def capacity(item: EquipmentItem) -> Capacity:
    """Work out the capacity of one unit or bank, which must have the figures its kind needs. Raises OutsideTable."""
    rating = _given(item.rating)
    if item.kind in TRANSFORMERS:
        return _bank(item, Fraction(round_half_up(rating * 1000), 1000))
    if item.kind in BREAKERS:
        return _breaker(item.kind, rating)
    own = _by_rate(tables.RATES[item.kind], rating) if item.kind in tables.RATES else _by_table(item, rating)
    if not item.indicator_w:
        return own
    formula = f"{own.formula} + {figure(item.indicator_w)} W"
    return Capacity(f"{own.article}, 別表2(5)ロ", formula, own.exact_watts + Fraction(item.indicator_w))


def counted_step(item: EquipmentItem) -> PowerStep:
    one = capacity(item)
    formula = f"{one.formula} → {figure(one.kw * 1000)} {'VA' if item.kind in TRANSFORMERS else 'W'} × {item.count:,}"
    return PowerStep("item", one.article, formula, one.kw * item.count, item)


def _given(value: Decimal | None) -> Fraction:
    assert value is not None
    return Fraction(value)


def _by_rate(rate: tables.Rate, rating: Fraction) -> Capacity:
    watts, formula = rating * (1 if rate.unit == "W" else 1000), f"{figure(rating)} {rate.unit}"
    if rate.percent is None:
        return Capacity(rate.article, formula, watts)
    return Capacity(rate.article, f"{formula} × {figure(rate.percent)}%", watts * rate.percent / 100)


def _by_table(item: EquipmentItem, rating: Fraction) -> Capacity:
    shown = figure(rating)
    match item.kind:
        case EquipmentKind.NEON_V:
            if rating.denominator != 1 or int(rating) not in tables.NEON_WATTS:
                listed = " / ".join(map(figure, tables.NEON_WATTS))
                raise OutsideTable("not_in_table", "rating", article="別表2(1)ロ", value=f"{shown} V", listed=listed)
            return Capacity("別表2(1)ロ", f"{shown} V", tables.NEON_WATTS[int(rating)])
        case EquipmentKind.SLIMLINE_MM:
            return Capacity("別表2(1)ハ", f"{shown} mm", _up_to(tables.SLIMLINE_WATTS, rating, "別表2(1)ハ", "mm"))
        case EquipmentKind.MERCURY_W:
            return Capacity("別表2(1)ニ", f"{shown} W", _up_to(tables.MERCURY_WATTS, rating, "別表2(1)ニ", "W"))
        case EquipmentKind.XRAY_CAPACITOR_UF:
            va = _up_to(tables.CAPACITOR_X_RAY_VA, rating, "別表2(3)", "μF")
            return Capacity("別表2(3)", f"{shown} μF: {va:,} VA", va)
        case EquipmentKind.XRAY_DIAGNOSTIC_KVP:
            by_current = _up_to(tables.DIAGNOSTIC_X_RAY_VA, rating, "別表2(3)", "kVp")
            current = _given(item.second_rating)
            va = _up_to(by_current, current, "別表2(3)", "mA", "second_rating")
            return Capacity("別表2(3)", f"{shown} kVp, {figure(current)} mA: {va:,} VA", va)
    raise ValueError(f"{item.kind} has no capacity of its own")


def _up_to(table: Mapping[Bound, T], value: Fraction, article: str, unit: str, attribute: str = "rating") -> T:
    for bound, found in table.items():
        if value <= bound:
            return found
    shown, last = f"{figure(value)} {unit}", f"{figure(max(table))} {unit}"
    raise OutsideTable("beyond_table", attribute, article=article, value=shown, last=last)


def _breaker(kind: EquipmentKind, amperes: Fraction) -> Capacity:
    volts, factor = tables.BREAKER_VOLTS[kind], tables.THREE_PHASE_FACTOR
    formula = f"{figure(amperes)} A × {volts} V"
    if kind is EquipmentKind.BREAKER_3PH3W_A:
        return Capacity("6(1)イ(ハ)b", f"{formula} × {figure(factor)}", amperes * volts * factor)
    return Capacity("6(1)イ(ハ)a", formula, amperes * volts)


def _bank(item: EquipmentItem, kva: Fraction) -> Capacity:
    shown, factor = figure(kva), figure(tables.V_FACTOR)
    if item.kind is EquipmentKind.TRANSFORMER_KVA:
        return Capacity("6(1)ロ", f"{shown} kVA", kva * 1000)
    if item.kind in (EquipmentKind.TRANSFORMER_DELTA_KVA, EquipmentKind.TRANSFORMER_Y_KVA):
        return Capacity("別表4(1)", f"{shown} kVA × 3", kva * 3000)
    if item.kind is EquipmentKind.TRANSFORMER_V_KVA:
        if item.single_phase_kw:
            return _with_single_phase_load(item, "別表4(2)(注)", "A", f"{shown} kVA × 2", kva * 2)
        return Capacity("別表4(2)", f"{shown} kVA × 2 × {factor}", kva * 2000 * tables.V_FACTOR)
    b = Fraction(round_to(_given(item.second_rating), 3))
    if kva - b < (kva + b) * _single_phase_share(item):
        return _with_single_phase_load(item, "別表4(3)(注)", "C", f"({shown} + {figure(b)}) kVA", kva + b)
    formula = f"({shown} − {figure(b)}) kVA + {figure(b)} kVA × 2 × {factor}"
    return Capacity("別表4(3)", formula, (kva - b + b * 2 * tables.V_FACTOR) * 1000)


def _single_phase_share(item: EquipmentItem) -> Fraction:
    return Fraction(item.single_phase_kw) / _given(item.total_load_kw) if item.single_phase_kw else Fraction(0)


def _with_single_phase_load(item: EquipmentItem, article: str, letter: str, both: str, kva: Fraction) -> Capacity:
    part = kva * _single_phase_share(item)
    share = f"{figure(_given(item.single_phase_kw))} ÷ {figure(_given(item.total_load_kw))}"
    formula = f"{letter} = {both} × {share}; ({figure(kva)} − {letter}) × {figure(tables.V_FACTOR)} + {letter}"
    return Capacity(article, formula, ((kva - part) * tables.V_FACTOR + part) * 1000)
