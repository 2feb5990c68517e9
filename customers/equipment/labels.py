"""The labels of the kinds of equipment and of their treatments."""

from django.utils.translation import gettext_lazy as _

from tariffs.rules.equipment.items import EquipmentKind, Treatment

KINDS = {
    EquipmentKind.FLUORESCENT_W: _("Fluorescent lamp (W)"),
    EquipmentKind.NEON_V: _("Neon lamp (secondary V)"),
    EquipmentKind.SLIMLINE_MM: _("Slimline lamp (mm)"),
    EquipmentKind.MERCURY_W: _("Mercury lamp (W)"),
    EquipmentKind.LIGHTING_W: _("Other lighting (input W)"),
    EquipmentKind.APPLIANCE_W: _("Small appliance (input W)"),
    EquipmentKind.OUTLET_RESIDENTIAL: _("Outlet (home, hospital, school)"),
    EquipmentKind.OUTLET_OTHER: _("Outlet (other premises)"),
    EquipmentKind.MOTOR_1PH_HP: _("Single-phase motor (hp)"),
    EquipmentKind.MOTOR_1PH_W: _("Single-phase motor (W)"),
    EquipmentKind.MOTOR_1PH_KW: _("Single-phase motor (kW)"),
    EquipmentKind.MOTOR_3PH_LV_HP: _("Low-voltage three-phase motor (hp)"),
    EquipmentKind.MOTOR_3PH_LV_KW: _("Low-voltage three-phase motor (kW)"),
    EquipmentKind.MOTOR_3PH_HV_HP: _("High-voltage three-phase motor (hp)"),
    EquipmentKind.MOTOR_3PH_HV_KW: _("High-voltage three-phase motor (kW)"),
    EquipmentKind.XRAY_THERAPY_KVA: _("Therapeutic X-ray unit (kVA)"),
    EquipmentKind.XRAY_DIAGNOSTIC_KVP: _("Diagnostic X-ray unit (kVp)"),
    EquipmentKind.XRAY_CAPACITOR_UF: _("Capacitor X-ray unit (μF)"),
    EquipmentKind.WELDER_KVA: _("JIS welder (kVA)"),
    EquipmentKind.WELDER_MEASURED_KVA: _("Other welder (measured kVA)"),
    EquipmentKind.INPUT_KW: _("Other machine (input kW)"),
    EquipmentKind.MEASURED_KW: _("Other machine (measured kW)"),
    EquipmentKind.RATED_KW: _("Other machine (rated kW)"),
    EquipmentKind.BREAKER_1PH2W_100V_A: _("Breaker, single-phase 2-wire 100 V (A)"),
    EquipmentKind.BREAKER_1PH2W_200V_A: _("Breaker, single-phase 2-wire 200 V (A)"),
    EquipmentKind.BREAKER_1PH3W_A: _("Breaker, single-phase 3-wire (A)"),
    EquipmentKind.BREAKER_3PH3W_A: _("Breaker, three-phase 3-wire 200 V (A)"),
    EquipmentKind.TRANSFORMER_KVA: _("Transformer (kVA)"),
    EquipmentKind.TRANSFORMER_DELTA_KVA: _("Delta bank (kVA)"),
    EquipmentKind.TRANSFORMER_Y_KVA: _("Y bank (kVA)"),
    EquipmentKind.TRANSFORMER_V_KVA: _("V bank (kVA)"),
    EquipmentKind.TRANSFORMER_IRREGULAR_V_KVA: _("Irregular V bank (kVA)"),
}

TREATMENTS = {
    Treatment.SPARE: _("Spare"),
    Treatment.WIRED: _("Wired in"),
    Treatment.SMALL_APPLIANCE: _("Small appliance"),
    Treatment.HIGH_VOLTAGE: _("Runs at high voltage"),
    Treatment.BEHIND_BREAKER: _("Behind a breaker"),
    Treatment.NO_DIRECT_LOAD: _("No direct load"),
    Treatment.FEEDS_HIGH_VOLTAGE: _("Feeds a high-voltage load"),
    Treatment.DOWNSTREAM: _("After a step-down transformer"),
}
