from django.core.exceptions import ValidationError
from django.db import models
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from billing.models.bills import Invoice
from billing.models.ledger import Entry
from common.validators import between, plausible_date
from customers.models import Contract
from tariffs.fields import MonthField


class Item(models.Model):
    """A one-off amount. It sits on at most one invoice, and from then on the database refuses to change it."""

    AUDIT_OWNER = "contract"

    class Kind(models.TextChoices):
        FREE = "free", _("Other item or discount")
        CONSTRUCTION = "construction", _("Construction costs")
        DAMAGES = "damages", _("Damages")
        PENALTY = "penalty", _("Penalty")
        INTEREST = "interest", _("Late interest")
        CORRECTION = "correction", _("Difference from a correction")

    class TaxClass(models.TextChoices):
        TAXABLE = "taxable", _("Taxable")
        EXEMPT = "exempt", _("Exempt from tax")
        OUTSIDE = "outside", _("Outside the scope of tax")

    contract = models.ForeignKey(Contract, models.PROTECT, related_name="items", verbose_name=_("contract"))
    kind = models.CharField(_("kind"), max_length=15, choices=Kind, default=Kind.FREE)
    name = models.CharField(_("name on the invoice"), max_length=60)
    day = models.DateField(_("date of the transaction"), default=timezone.localdate, validators=[plausible_date])
    amount = models.BigIntegerField(
        _("amount, tax included"),
        validators=between(-(10**12), 10**12),
        help_text=_("Negative for a discount or a refund."),
    )
    tax_class = models.CharField(_("tax class"), max_length=10, choices=TaxClass, default=TaxClass.TAXABLE)
    own_invoice = models.BooleanField(
        _("on an invoice of its own"), default=False, help_text=_("Otherwise it goes on the next monthly invoice.")
    )
    not_before = MonthField(_("not before the bill of"), null=True, blank=True)
    formula = models.CharField(_("working"), max_length=200, blank=True)
    steps = models.TextField(_("working, month by month"), blank=True)
    settles = models.OneToOneField(
        "self", models.PROTECT, null=True, blank=True, related_name="settled_by", verbose_name=_("settles")
    )
    debt = models.ForeignKey(Entry, models.PROTECT, null=True, editable=False, related_name="interest")
    """For late interest, the first entry of the debt that bears it."""
    corrects = models.ForeignKey(Invoice, models.PROTECT, null=True, editable=False, related_name="carried")
    inputs_json = models.JSONField(null=True, editable=False)
    """For a correction, the corrected month's inputs, by which it now counts as billed."""
    invoice = models.ForeignKey(
        Invoice, models.PROTECT, null=True, editable=False, related_name="items", verbose_name=_("invoice")
    )

    class Meta:
        verbose_name = _("one-off item")
        verbose_name_plural = _("one-off items")
        ordering = ["-id"]
        constraints = [
            models.UniqueConstraint(fields=["debt"], condition=models.Q(invoice=None), name="one_unbilled_interest")
        ]

    def __str__(self) -> str:
        return f"{self.contract.number} {self.name}"

    @property
    def is_derived(self) -> bool:
        """Whether Kenshin made it, from payments or from a correction, so that staff do not edit it."""
        return self.kind in (self.Kind.INTEREST, self.Kind.CORRECTION)

    def clean(self) -> None:
        if self.invoice_id:
            raise ValidationError(_("%(item)s has been billed, so it cannot change.") % {"item": self})
        if self.amount == 0:
            raise ValidationError({"amount": _("A value is required.")})
        if self.kind in (self.Kind.CONSTRUCTION, self.Kind.PENALTY) and self.tax_class != self.TaxClass.TAXABLE:
            raise ValidationError({"tax_class": _("Construction costs and penalties are taxable.")})
