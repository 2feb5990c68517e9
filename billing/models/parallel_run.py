from typing import Any

from django.db import models
from django.utils.translation import gettext_lazy as _

from common.fields import ExactField
from customers.models import Contract
from intake.models import Sourced
from tariffs.fields import MonthField

_YEN: dict[str, Any] = {"max_digits": 15, "decimal_places": 2, "blank": True}


class OldBill(Sourced):
    """What an earlier system billed for a month. A parallel run compares it, and a settlement takes it as billed."""

    AUDIT_KEY = ("contract_id", "month")

    contract = models.ForeignKey(Contract, models.PROTECT, related_name="+", db_index=False, verbose_name=_("contract"))
    month = MonthField(_("billing month"), db_index=True)
    total = models.BigIntegerField(_("total"))
    tax = models.BigIntegerField(_("consumption tax included"), null=True, blank=True)
    kwh = models.BigIntegerField(_("use (kWh)"), null=True, blank=True)
    basic = ExactField(_("Basic charge"), null=True, **_YEN)
    reserve = ExactField(_("Reserve supply"), null=True, **_YEN)
    energy = ExactField(_("Energy charge"), null=True, **_YEN)
    adjustment = ExactField(_("Fuel cost adjustment amount"), null=True, **_YEN)
    non_fossil = ExactField(_("Non-fossil value"), null=True, **_YEN)
    subsidy = ExactField(_("Government subsidy discount"), null=True, **_YEN)
    discount = ExactField(_("Negotiated discount"), null=True, **_YEN)
    recurring = ExactField(_("Recurring lines"), null=True, **_YEN)
    surcharge = ExactField(_("Renewable energy surcharge"), null=True, **_YEN)
    excess_charge = ExactField(_("Excess charge"), null=True, **_YEN)
    other = ExactField(_("Settlements and one-off items"), null=True, **_YEN)

    class Meta:
        verbose_name = _("old system's bill")
        verbose_name_plural = _("parallel run")
        constraints = [models.UniqueConstraint(fields=["contract", "month"], name="one_old_bill_a_month")]

    def __str__(self) -> str:
        return f"{self.contract.number} {self.month}"

    @property
    def charge(self) -> int:
        return int(self.total - (self.excess_charge or 0) - (self.other or 0))
