"""What a list of equipment holds."""

from dataclasses import dataclass
from decimal import Decimal
from enum import StrEnum, auto


class EquipmentKind(StrEnum):
    """A kind of equipment. Its name ends in the unit of its rating."""

    FLUORESCENT_W = auto()
    NEON_V = auto()
    SLIMLINE_MM = auto()
    MERCURY_W = auto()
    LIGHTING_W = auto()
    APPLIANCE_W = auto()
    OUTLET_RESIDENTIAL = auto()
    OUTLET_OTHER = auto()
    MOTOR_1PH_HP = auto()
    MOTOR_1PH_W = auto()
    MOTOR_1PH_KW = auto()
    MOTOR_3PH_LV_HP = auto()
    MOTOR_3PH_LV_KW = auto()
    MOTOR_3PH_HV_HP = auto()
    MOTOR_3PH_HV_KW = auto()
    XRAY_THERAPY_KVA = auto()
    XRAY_DIAGNOSTIC_KVP = auto()
    XRAY_CAPACITOR_UF = auto()
    WELDER_KVA = auto()
    WELDER_MEASURED_KVA = auto()
    INPUT_KW = auto()
    MEASURED_KW = auto()
    RATED_KW = auto()
    BREAKER_1PH2W_100V_A = auto()
    BREAKER_1PH2W_200V_A = auto()
    BREAKER_1PH3W_A = auto()
    BREAKER_3PH3W_A = auto()
    TRANSFORMER_KVA = auto()
    TRANSFORMER_DELTA_KVA = auto()
    TRANSFORMER_Y_KVA = auto()
    TRANSFORMER_V_KVA = auto()
    TRANSFORMER_IRREGULAR_V_KVA = auto()


class Treatment(StrEnum):
    """A circumstance that changes how an item counts."""

    SPARE = auto()
    WIRED = auto()
    SMALL_APPLIANCE = auto()
    HIGH_VOLTAGE = auto()
    BEHIND_BREAKER = auto()
    NO_DIRECT_LOAD = auto()
    FEEDS_HIGH_VOLTAGE = auto()
    DOWNSTREAM = auto()


def _family(*prefixes: str) -> frozenset[EquipmentKind]:
    return frozenset(kind for kind in EquipmentKind if kind.startswith(prefixes))


SMALL = _family("fluorescent", "neon", "slimline", "mercury", "lighting", "appliance")
"""Lighting (電灯) and small appliances (小型機器)."""
MACHINES = _family("motor", "xray", "welder", "input", "measured", "rated")
"""Power equipment (動力)."""
OUTLETS = _family("outlet")
BREAKERS = _family("breaker")
TRANSFORMERS = _family("transformer")
X_RAYS = _family("xray")
HIGH_VOLTAGE_MOTORS = _family("motor_3ph_hv")
V_BANKS = _family("transformer_v", "transformer_irregular_v")

TREATABLE = {
    Treatment.SPARE: SMALL | MACHINES | TRANSFORMERS,
    Treatment.WIRED: SMALL,
    Treatment.SMALL_APPLIANCE: _family("motor_1ph"),
    Treatment.HIGH_VOLTAGE: MACHINES - _family("motor_1ph", "motor_3ph_lv"),
    Treatment.BEHIND_BREAKER: MACHINES - HIGH_VOLTAGE_MOTORS,
    Treatment.NO_DIRECT_LOAD: TRANSFORMERS,
    Treatment.FEEDS_HIGH_VOLTAGE: TRANSFORMERS,
    Treatment.DOWNSTREAM: TRANSFORMERS,
}


@dataclass(frozen=True)
class EquipmentItem:
    """A row of the list: `count` identical units, or banks of transformers. Every figure is that of one."""

    kind: EquipmentKind
    rating: Decimal | None
    count: int
    name: str = ""
    treatment: Treatment | None = None
    second_rating: Decimal | None = None
    """A diagnostic X-ray unit's tube current in mA, or the kVA of an irregular V bank's transformer B."""
    single_phase_kw: Decimal | None = None
    total_load_kw: Decimal | None = None
    """The single-phase load and the whole load of a V bank."""
    indicator_w: Decimal | None = None
    device: str = ""
    """X-ray items with the same mark are the types of one unit."""

    @property
    def is_small(self) -> bool:
        return self.kind in SMALL or self.treatment is Treatment.SMALL_APPLIANCE

    @property
    def is_high_voltage(self) -> bool:
        return self.kind in HIGH_VOLTAGE_MOTORS or self.treatment is Treatment.HIGH_VOLTAGE

    @property
    def is_counted(self) -> bool:
        return self.treatment in (None, Treatment.WIRED, Treatment.SMALL_APPLIANCE, Treatment.HIGH_VOLTAGE)
