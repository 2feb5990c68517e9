from functools import cached_property

from django.db import models
from django.utils.translation import gettext_lazy as _

from billing.models.bills import Invoice, read_stored
from billing.rating.bill import Bill
from billing.rating.snapshot import Hold


class Correction(models.Model):
    """An issued invoice that today's inputs would price differently. It goes when that is put right."""

    AUDIT_KEY = ("invoice_id",)

    invoice = models.OneToOneField(Invoice, models.PROTECT, related_name="correction", verbose_name=_("invoice"))
    difference = models.BigIntegerField(_("difference"), null=True)
    """The yen by which today's price differs from the invoice. None while the recalculation is held."""
    bill_json = models.JSONField(null=True)
    """The recalculated bill. None while it is held, or when the month no longer has any days."""
    holds_json = models.JSONField(default=list)
    digest = models.CharField(max_length=64)
    left_by = models.CharField(_("left as it is by"), max_length=200, blank=True)

    class Meta:
        verbose_name = _("correction")
        verbose_name_plural = _("corrections")
        default_permissions = ["view", "change"]

    def __str__(self) -> str:
        return f"{self.invoice.contract.number} {self.invoice.month}"

    @cached_property
    def bill(self) -> Bill | None:
        return read_stored(self.invoice, self.bill_json, Bill) if self.bill_json else None

    @property
    def holds(self) -> tuple[Hold, ...]:
        return read_stored(self.invoice, self.holds_json, tuple[Hold, ...])


class CorrectionSearch(models.Model):
    """How far the record of changes has been searched for invoices that need correcting. There is at most one row."""

    id = models.PositiveSmallIntegerField(primary_key=True, default=1)
    last_change = models.BigIntegerField(default=0)
    finished_at = models.DateTimeField(null=True)

    class Meta:
        default_permissions = []

    def __str__(self) -> str:
        return str(self.finished_at)
