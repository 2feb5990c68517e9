import struct
from collections.abc import Sequence

from django.db import models
from django.utils.translation import gettext_lazy as _

from common.fields import ExactField
from common.halfhours import SLOTS
from customers.models import SupplyPoint
from intake.models import ImportedFile
from tariffs.fields import MonthField

_RANKS = struct.Struct(f"<{SLOTS}H")


class ConfirmedUse(models.Model):
    """What one monthly message said about one supply point. Every update is kept, so the highest is always known."""

    supply_point = models.ForeignKey(
        SupplyPoint, models.PROTECT, related_name="+", db_index=False, verbose_name=_("supply point")
    )
    source = models.ForeignKey(ImportedFile, models.PROTECT, related_name="+", verbose_name=_("source file"))
    target_month = MonthField(_("month of the message"))
    """The month as the grid company names it, which need not be the billing month."""
    update_number = models.PositiveSmallIntegerField(_("update number"), null=True)
    named_day = models.PositiveIntegerField(default=0)
    split_number = models.PositiveIntegerField(default=0)
    partial = models.BooleanField(_("partial supply"), default=False)
    first = models.DateField(_("first day of the period"), null=True)
    """The first day covered. Null when the grid company says that it provides nothing."""
    last = models.DateField(_("last day of the period"), null=True)
    power_factor = ExactField(_("power factor (percent)"), max_digits=6, decimal_places=3, null=True)
    max_demand_kw = ExactField(_("maximum demand (kW)"), max_digits=10, decimal_places=3, null=True)
    total_kwh = ExactField(_("use (kWh)"), max_digits=14, decimal_places=3, null=True)
    digest = models.CharField(max_length=32)
    """A digest of the half hours and the figures."""

    # What follows from the contract, once there is one.
    month = MonthField(_("billing month"), null=True)
    period_start = models.DateField(null=True)
    period_end = models.DateField(null=True)
    states_demand = models.BooleanField(default=False)

    class Meta:
        verbose_name = verbose_name_plural = _("confirmed use")
        ordering = ["-id"]
        default_permissions = ["view"]
        indexes = [
            models.Index(fields=["supply_point", "target_month"], name="confirmed_use_by_point"),
            models.Index(
                fields=["supply_point"],
                condition=models.Q(month=None, first__isnull=False),
                name="confirmed_use_waiting",
            ),
        ]

    def __str__(self) -> str:
        return f"{self.supply_point} {self.target_month}"

    @classmethod
    def waiting(cls) -> models.QuerySet["ConfirmedUse"]:
        """Return the rows that still wait for a contract that supplies their days."""
        return cls.objects.filter(month=None, first__isnull=False)


class ProvisionalDay(models.Model):
    """A supply point's day in Wh, as first collected. It is overwritten in place, and nothing may refer to it."""

    supply_point = models.ForeignKey(SupplyPoint, models.CASCADE, related_name="+", db_index=False)
    day = models.DateField(db_index=True)
    packed = models.BinaryField()
    packed_ranks = models.BinaryField()
    """For each slot, the rank of the message that gave it, or 0."""

    class Meta:
        default_permissions = []
        constraints = [models.UniqueConstraint(fields=["supply_point", "day"], name="one_provisional_day")]

    def __str__(self) -> str:
        return f"{self.supply_point} {self.day}"

    @property
    def ranks(self) -> Sequence[int]:
        return _RANKS.unpack(self.packed_ranks)

    @ranks.setter
    def ranks(self, ranks: Sequence[int]) -> None:
        self.packed_ranks = _RANKS.pack(*ranks)


class UnmatchedPoint(SupplyPoint):
    class Meta:
        proxy = True
        verbose_name = _("supply point without a contract")
        verbose_name_plural = _("supply points without a contract")
        default_permissions = ["view"]
