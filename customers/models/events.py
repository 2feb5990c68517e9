"""What can happen to a contract besides a change of its terms."""

from django.core.exceptions import ValidationError
from django.db import models
from django.utils.translation import gettext_lazy as _

from common.validators import between, plausible_date
from customers.models.contracts import Contract
from customers.models.metering import MAX_KW
from tariffs.fields import MonthField


class SupplyStop(models.Model):
    """Days on which the grid company stopped supply. They bear no basic charge (電気標準約款 3.6(2))."""

    AUDIT_OWNER = "contract"

    contract = models.ForeignKey(Contract, models.CASCADE, related_name="stops", verbose_name=_("contract"))
    stopped_on = models.DateField(_("stopped on"), validators=[plausible_date])
    resumed_on = models.DateField(_("resumed on"), validators=[plausible_date], null=True, blank=True)
    reason = models.CharField(_("reason"), max_length=200)

    class Meta:
        verbose_name = _("stop of supply")
        verbose_name_plural = _("stops of supply")
        ordering = ["stopped_on"]
        constraints = [
            models.CheckConstraint(
                condition=models.Q(resumed_on=None) | models.Q(resumed_on__gte=models.F("stopped_on")),
                name="supply_resumes_after_it_stops",
                violation_error_message=_("The end must come after the start."),
            )
        ]

    def __str__(self) -> str:
        return f"{self.stopped_on}～{self.resumed_on or ''}"


class EquipmentChange(models.Model):
    """Receiving equipment added or reduced while demand sets the contract power (電気標準約款 別表4(4)イ)."""

    AUDIT_OWNER = "contract"

    class Kind(models.TextChoices):
        ADDED = "added", _("Equipment added")
        REDUCED = "reduced", _("Reduced by agreement")

    contract = models.ForeignKey(Contract, models.CASCADE, related_name="equipment_changes", verbose_name=_("contract"))
    day = models.DateField(_("date"), validators=[plausible_date])
    kind = models.CharField(_("kind"), max_length=10, choices=Kind)
    agreed_kw = models.PositiveIntegerField(
        _("agreed contract power (kW)"), validators=between(1, MAX_KW), null=True, blank=True
    )
    reason = models.CharField(_("reason"), max_length=200)

    class Meta:
        verbose_name = _("change of equipment")
        verbose_name_plural = _("changes of equipment (when demand sets the contract power)")
        ordering = ["day"]
        constraints = [models.UniqueConstraint(fields=["contract", "day"], name="one_equipment_change_a_day")]

    def __str__(self) -> str:
        return f"{self.day} {self.get_kind_display()}"

    def clean(self) -> None:
        if (self.kind == self.Kind.REDUCED) != (self.agreed_kw is not None):
            raise ValidationError({"agreed_kw": _("Give the agreed kW for a reduction, and only then.")})


class Waiver(models.Model):
    AUDIT_OWNER = "contract"

    class Kind(models.TextChoices):
        EXCESS = "excess", _("Excess charge")
        SETTLEMENT = "settlement", _("Early-end settlement")
        INTEREST = "interest", _("Late interest on that month's invoice")
        OVERBILLED = "overbilled", _("Late interest billed beyond what is owed on that month's invoice")

    contract = models.ForeignKey(Contract, models.CASCADE, related_name="waivers", verbose_name=_("contract"))
    month = MonthField(_("billing month"))
    kind = models.CharField(_("what is waived"), max_length=12, choices=Kind)
    reason = models.CharField(_("reason"), max_length=200)

    class Meta:
        verbose_name = _("waiver")
        verbose_name_plural = _("waivers")
        ordering = ["-id"]
        constraints = [models.UniqueConstraint(fields=["contract", "month", "kind"], name="one_waiver_a_month")]

    def __str__(self) -> str:
        return f"{self.contract.number} {self.month} {self.get_kind_display()}"
