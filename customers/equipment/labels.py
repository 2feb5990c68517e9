"""The labels of the kinds of equipment and of their treatments."""

from django.utils.translation import gettext_lazy as _

from tariffs.rules.equipment.items import Kind, Treatment

KINDS = {
    Kind.FLUORESCENT_W: _("Fluorescent lamp (W)"),
    Kind.NEON_V: _("Neon lamp (secondary V)"),
    Kind.SLIMLINE_MM: _("Slimline lamp (mm)"),
    Kind.MERCURY_W: _("Mercury lamp (W)"),
    Kind.LIGHTING_W: _("Other lighting (input W)"),
    Kind.APPLIANCE_W: _("Small appliance (input W)"),
    Kind.OUTLET_RESIDENTIAL: _("Outlet (home, hospital, school)"),
    Kind.OUTLET_OTHER: _("Outlet (other premises)"),
    Kind.MOTOR_1PH_HP: _("Single-phase motor (hp)"),
    Kind.MOTOR_1PH_W: _("Single-phase motor (W)"),
    Kind.MOTOR_1PH_KW: _("Single-phase motor (kW)"),
    Kind.MOTOR_3PH_LV_HP: _("Low-voltage three-phase motor (hp)"),
    Kind.MOTOR_3PH_LV_KW: _("Low-voltage three-phase motor (kW)"),
    Kind.MOTOR_3PH_HV_HP: _("High-voltage three-phase motor (hp)"),
    Kind.MOTOR_3PH_HV_KW: _("High-voltage three-phase motor (kW)"),
    Kind.XRAY_THERAPY_KVA: _("Therapeutic X-ray unit (kVA)"),
    Kind.XRAY_DIAGNOSTIC_KVP: _("Diagnostic X-ray unit (kVp)"),
    Kind.XRAY_CAPACITOR_UF: _("Capacitor X-ray unit (μF)"),
    Kind.WELDER_KVA: _("JIS welder (kVA)"),
    Kind.WELDER_MEASURED_KVA: _("Other welder (measured kVA)"),
    Kind.INPUT_KW: _("Other machine (input kW)"),
    Kind.MEASURED_KW: _("Other machine (measured kW)"),
    Kind.RATED_KW: _("Other machine (rated kW)"),
    Kind.BREAKER_1PH2W_100V_A: _("Breaker, single-phase 2-wire 100 V (A)"),
    Kind.BREAKER_1PH2W_200V_A: _("Breaker, single-phase 2-wire 200 V (A)"),
    Kind.BREAKER_1PH3W_A: _("Breaker, single-phase 3-wire (A)"),
    Kind.BREAKER_3PH3W_A: _("Breaker, three-phase 3-wire 200 V (A)"),
    Kind.TRANSFORMER_KVA: _("Transformer (kVA)"),
    Kind.TRANSFORMER_DELTA_KVA: _("Delta bank (kVA)"),
    Kind.TRANSFORMER_Y_KVA: _("Y bank (kVA)"),
    Kind.TRANSFORMER_V_KVA: _("V bank (kVA)"),
    Kind.TRANSFORMER_IRREGULAR_V_KVA: _("Irregular V bank (kVA)"),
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
