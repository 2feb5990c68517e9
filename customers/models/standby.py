"""Declared uses of standby supply."""

from datetime import date
from typing import Self

from django.core.exceptions import ValidationError
from django.db import models
from django.utils.translation import gettext_lazy as _

from common.fields import ExactField
from common.halfhours import SLOTS, clock
from common.validators import between, plausible_date
from customers.models.contracts import Contract
from customers.models.metering import MAX_KW
from intake.models import Sourced
from tariffs.fields import SLOT_STARTS
from tariffs.rules.versions import StandbyReason

REASONS = {StandbyReason.INSPECTION.value: _("Scheduled inspection"), StandbyReason.OUTAGE.value: _("Breakdown")}


class StandbyUse(Sourced):
    """A time during which a site's own generator stood still, and it drew on standby supply (電気標準約款 2.1(7))."""

    AUDIT_KEY = ("contract_id", "starts_on", "start_slot")
    AUDIT_OWNER = "contract"

    contract = models.ForeignKey(Contract, models.CASCADE, related_name="standby_uses", verbose_name=_("contract"))
    starts_on = models.DateField(_("day on which the use began"), validators=[plausible_date])
    start_slot = models.PositiveSmallIntegerField(_("time at which it began"), choices=SLOT_STARTS)
    ends_on = models.DateField(_("day on which the use ended"), validators=[plausible_date])
    end_slot = models.PositiveSmallIntegerField(
        _("time at which it ended"), choices=SLOT_STARTS, help_text=_("The half hour that starts then is not included.")
    )
    reason = models.CharField(_("reason"), max_length=10, choices=REASONS)
    baseline_kw = ExactField(
        _("baseline (kW)"),
        max_digits=10,
        decimal_places=3,
        validators=between(0, MAX_KW),
        help_text=_("What the site would have drawn with its generator running. The load above it is standby supply."),
    )

    class Meta:
        verbose_name = _("use of standby supply")
        verbose_name_plural = _("uses of standby supply")
        ordering = ["-starts_on", "-start_slot", "id"]
        constraints = [
            models.UniqueConstraint(fields=["contract", "starts_on", "start_slot"], name="one_standby_use_at_a_time")
        ]

    def __str__(self) -> str:
        return f"{self.contract.number} {self.when}"

    @property
    def when(self) -> str:
        return f"{self.starts_on} {clock(self.start_slot)}～{self.ends_on} {clock(self.end_slot)}"

    @property
    def start(self) -> tuple[date, int]:
        return self.starts_on, self.start_slot

    @property
    def end(self) -> tuple[date, int]:
        return self.ends_on, self.end_slot

    @property
    def half_hours(self) -> int:
        return (self.ends_on - self.starts_on).days * SLOTS + self.end_slot - self.start_slot

    def overlaps(self, other: Self) -> bool:
        return self.start < other.end and other.start < self.end

    def clean(self) -> None:
        if None not in (*self.start, *self.end) and self.end <= self.start:
            raise ValidationError({"ends_on": _("The end must come after the start.")})

    def check_stored(self) -> None:
        """Refuse an overlap with another of the contract's uses."""
        others = StandbyUse.objects.filter(contract=self.contract_id, ends_on__gte=self.starts_on).exclude(pk=self.pk)
        if other := next(filter(self.overlaps, others), None):
            raise ValidationError(overlap_fault(other))


def overlap_fault(other: StandbyUse) -> str:
    return _("The times overlap those of %(item)s.") % {"item": other}
