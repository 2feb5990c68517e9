from django.db import models
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from billing.models.mail import Mail
from common.validators import between, plausible_date
from customers.models import Contract, Customer
from tariffs.fields import MonthField


class NoticeKind(models.TextChoices):
    """The kinds of notice. Each is worded by `templates/notices/<value>.txt`."""

    TERMS_BEFORE = "terms_before", _("Change of terms (before)")
    TERMS_AFTER = "terms_after", _("Change of terms (after)")
    GENERAL = "general", _("General notice")
    RENEWAL_BEFORE = "renewal_before", _("Renewal (before)")
    RENEWAL_AFTER = "renewal_after", _("Renewal (after)")
    METER_RESULTS = "meter_results", _("Meter results")
    SURCHARGE = "surcharge", _("Surcharge price")
    ADJUSTMENT = "adjustment", _("Adjustment figures")
    REMINDER = "reminder", _("Payment reminder")
    TERMINATION = "termination", _("Termination notice")


class Announcement(models.Model):
    """What staff ask to tell many customers. It is previewed, confirmed, and then sent as a notice to each."""

    class Status(models.TextChoices):
        PREVIEWING = "previewing", _("Preparing the preview")
        READY = "ready", _("Not sent yet")
        SENDING = "sending", _("Being sent")
        DONE = "done", _("Done")
        FAILED = "failed", _("Failed")

    kind = models.CharField(_("kind"), max_length=20, choices=NoticeKind)
    month = MonthField(_("billing month"), null=True)
    year = models.PositiveSmallIntegerField(
        _("surcharge year"),
        null=True,
        validators=between(2012, 2198),
        help_text=_("From the May bill of this year to the April bill of the next."),
    )
    effective_on = models.DateField(
        _("day of the change"),
        null=True,
        blank=True,
        validators=[plausible_date],
        help_text=_("Only for a change of terms."),
    )
    subject = models.CharField(_("subject"), max_length=100)
    body = models.TextField(
        _("text"), max_length=20_000, help_text=_("The customer's name and your company's details are added.")
    )
    tariffs = models.JSONField(default=list, blank=True)
    """The codes of the tariffs whose customers are told. Empty means all."""
    written_by = models.CharField(_("prepared by"), max_length=200)
    written_at = models.DateTimeField(_("prepared at"), default=timezone.now)
    preview_json = models.JSONField(null=True)
    confirmed_by = models.CharField(_("sent by"), max_length=200, blank=True)
    confirmed_at = models.DateTimeField(null=True)
    finished_at = models.DateTimeField(null=True)
    withheld = models.PositiveIntegerField(default=0)
    """Notices left unsent because the preview did not show their figures."""
    error = models.TextField(_("error"), blank=True)

    class Meta:
        verbose_name = _("announcement")
        verbose_name_plural = _("announcements")
        ordering = ["-id"]
        default_permissions = ["view", "add"]

    def __str__(self) -> str:
        return f"{self.get_kind_display()} {self.subject or self.month or self.year}"

    @property
    def status(self) -> "Announcement.Status":
        if self.finished_at:
            return self.Status.DONE
        if self.error:
            return self.Status.FAILED
        if self.confirmed_at:
            return self.Status.SENDING
        return self.Status.READY if self.preview_json else self.Status.PREVIEWING


class Notice(models.Model):
    """What one customer was told. The database refuses to change or delete it; see `billing.guards`."""

    FOR_EVERY_USER = (NoticeKind.TERMS_BEFORE, NoticeKind.GENERAL, NoticeKind.SURCHARGE, NoticeKind.ADJUSTMENT)
    """The kinds that every portal user may read, as they say nothing of the customer's other sites or balance."""

    key = models.CharField(max_length=150, unique=True)
    """The occasion, and how many notices it has had. There is a second only when the first needs correcting."""
    occasion = models.CharField(max_length=140, db_index=True)
    figures = models.CharField(max_length=32, blank=True)
    """A digest of what, if it changed, would need a correction."""
    kind = models.CharField(_("kind"), max_length=20, choices=NoticeKind, db_index=True)
    customer = models.ForeignKey(Customer, models.PROTECT, related_name="notices", verbose_name=_("customer"))
    contract = models.ForeignKey(
        Contract, models.PROTECT, null=True, related_name="notices", verbose_name=_("contract")
    )
    customer_name = models.CharField(max_length=150)
    subject = models.CharField(_("subject"), max_length=250)
    text = models.TextField(_("text"))
    signature = models.TextField()
    announcement = models.ForeignKey(
        Announcement, models.PROTECT, null=True, related_name="notices", verbose_name=_("announcement")
    )
    operator = models.CharField(_("sent by"), max_length=200)
    posted_at = models.DateTimeField(_("posted at"), default=timezone.now)
    """When it appeared in the portal. Its mail has a time of its own."""
    mail = models.ForeignKey(Mail, models.PROTECT, related_name="notices", verbose_name=_("mail"))
    """Its mail, which is shared by a customer's notices of one kind that go out together."""

    class Meta:
        verbose_name = _("customer notice")
        verbose_name_plural = _("customer notices")
        ordering = ["-id"]
        default_permissions = ["view"]

    def __str__(self) -> str:
        return self.subject

    @property
    def in_full(self) -> str:
        return f"{self.customer_name} 御中\n\n{self.text}\n\n{self.signature}"
