"""Why a list of equipment gives no contract power, in words."""

from django.utils.translation import gettext_lazy as _

from tariffs.rules.equipment.working import EquipmentFault

_CAUSES = {
    "rating_needed": _("Give the rating, in the unit that the kind names."),
    "second_rating_needed": _(
        "Give the second rating: an X-ray unit's tube current (mA), or the kVA of a bank's power transformer B."
    ),
    "single_phase_kw_needed": _("Give the bank's single-phase load and its total load, or neither."),
    "total_load_kw_needed": _("Give the bank's single-phase load and its total load, or neither."),
    "not_taken": _("This does not apply to this kind of equipment. Leave it empty."),
    "not_positive": _("The value must be above zero."),
    "too_many_digits": _("The value can be at most %(largest)s, with up to %(places)d decimal places."),
    "wrong_treatment": _("This treatment does not apply to this kind of equipment."),
    "part_above_whole": _("The single-phase load is more than the total load, which includes it."),
    "b_above_a": _("Give the larger, shared transformer A as the rating, and the power transformer B as the second."),
    "not_in_table": _(
        "%(article)s has no row for %(value)s, only for %(listed)s. "
        "Agree the input with the customer (別表2(5)イ), and list it as other lighting."
    ),
    "beyond_table": _(
        "%(value)s is beyond the table of %(article)s, which ends at %(last)s. "
        "Agree the input with the customer (別表2(5)イ), and list it as other lighting or another machine."
    ),
    "mixed_outlets": _("The premises take one rate for outlets, 50 VA or 100 VA (別表3(2)). List one kind of outlet."),
    "no_breaker": _("No breaker is listed to count in place of this machine."),
    "device_differs": _("The rows of X-ray unit “%(device)s” are one unit, so they must agree on this."),
    "nothing_counted": _("The list has no load equipment and no receiving equipment that counts."),
}


def cause(fault: EquipmentFault) -> str:
    return str(_CAUSES[fault.name]) % fault.facts
