"""The figures of 臨時電力A article 6 and 別表2–4. Bounds are inclusive (以下), and in rising order."""

from fractions import Fraction
from typing import NamedTuple

from tariffs.rules.equipment.items import EquipmentKind, Treatment


class Rate(NamedTuple):
    article: str
    unit: str
    percent: Fraction | None = None
    """The input as a percentage of the rating. None when the rating is the input already."""


RATES = {
    EquipmentKind.FLUORESCENT_W: Rate("別表2(1)イ", "W", Fraction(125)),
    EquipmentKind.LIGHTING_W: Rate("6(1)イ", "W"),
    EquipmentKind.APPLIANCE_W: Rate("6(1)イ", "W"),
    EquipmentKind.MOTOR_1PH_HP: Rate("別表2(2)イ(イ)", "hp", Fraction(100)),
    EquipmentKind.MOTOR_1PH_W: Rate("別表2(2)イ(ロ)", "W", Fraction(133)),
    EquipmentKind.MOTOR_1PH_KW: Rate("別表2(2)イ(ロ)", "kW", Fraction(133)),
    EquipmentKind.MOTOR_3PH_LV_HP: Rate("別表2(2)ロ", "hp", Fraction("93.3")),
    EquipmentKind.MOTOR_3PH_LV_KW: Rate("別表2(2)ロ", "kW", Fraction(125)),
    EquipmentKind.MOTOR_3PH_HV_HP: Rate("別表2(2)ロ", "hp", Fraction("87.8")),
    EquipmentKind.MOTOR_3PH_HV_KW: Rate("別表2(2)ロ", "kW", Fraction("117.6")),
    EquipmentKind.XRAY_THERAPY_KVA: Rate("別表2(3)", "kVA"),
    EquipmentKind.WELDER_KVA: Rate("別表2(4)イ", "kVA", Fraction(70)),
    EquipmentKind.WELDER_MEASURED_KVA: Rate("別表2(4)ロ", "kVA", Fraction(70)),
    EquipmentKind.INPUT_KW: Rate("6(1)イ", "kW"),
    EquipmentKind.MEASURED_KW: Rate("別表2(5)イ", "kW"),
    EquipmentKind.RATED_KW: Rate("別表2(5)イ", "kW"),
}
"""How each kind's rating converts to its input. A rating in W gives W, and any other gives kW."""

NEON_WATTS = {3000: 30, 6000: 60, 9000: 100, 12000: 140, 15000: 180}
"""A neon lamp's input by secondary voltage. These are exact values, not bounds."""

SLIMLINE_WATTS = {999: 40, 1149: 60, 1556: 70, 1759: 80, 2368: 100}
MERCURY_WATTS = {
    40: 50,
    60: 70,
    80: 90,
    100: 130,
    125: 145,
    200: 230,
    250: 270,
    300: 325,
    400: 435,
    700: 735,
    1000: 1005,
}

DIAGNOSTIC_X_RAY_VA = {
    95: {20: 1000, 30: 1500, 50: 2000, 100: 3000, 200: 4000, 300: 5000, 500: 7500, 1000: 10000},
    100: {200: 5000, 300: 6000, 500: 8000, 1000: 13500},
    125: {500: 9500, 1000: 16000},
    150: {500: 11000, 1000: 19500},
}
"""A diagnostic X-ray unit's input by tube voltage in kVp, then by tube current in mA."""

CAPACITOR_X_RAY_VA = {Fraction("0.75"): 1000, Fraction("1.5"): 2000, Fraction(3): 3000}

OUTLET_VA = {EquipmentKind.OUTLET_RESIDENTIAL: ("別表3(2)イ", 50), EquipmentKind.OUTLET_OTHER: ("別表3(2)ロ", 100)}

BREAKER_VOLTS = {
    EquipmentKind.BREAKER_1PH2W_100V_A: 100,
    EquipmentKind.BREAKER_1PH2W_200V_A: 200,
    EquipmentKind.BREAKER_1PH3W_A: 200,
    EquipmentKind.BREAKER_3PH3W_A: 200,
}
THREE_PHASE_FACTOR = Fraction("1.732")
V_FACTOR = Fraction("0.866")

Tiers = tuple[tuple[int | None, int], ...]
"""Each tier's width and percentage. The last has no end."""

UNIT_TIERS: Tiers = ((2, 100), (2, 95), (None, 90))
LOAD_TIERS: Tiers = ((6, 100), (14, 90), (30, 80), (100, 70), (150, 60), (200, 50), (None, 30))
RECEIVING_TIERS: Tiers = ((50, 80), (50, 70), (200, 60), (300, 50), (None, 40))

EXCLUDED_LOADS = {Treatment.SPARE: "別表2(5)ハ", Treatment.BEHIND_BREAKER: "6(1)イ"}
EXCLUDED_TRANSFORMERS = {
    Treatment.NO_DIRECT_LOAD: "6(1)ロ(イ)",
    Treatment.FEEDS_HIGH_VOLTAGE: "6(1)ロ(ロ)",
    Treatment.DOWNSTREAM: "6(1)ロ(ハ)",
    Treatment.SPARE: "6(1)ロ(ニ)",
}

AGREED_FROM_KW = 500
