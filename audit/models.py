from django.conf import settings
from django.db import models
from django.utils import timezone
from django.utils.translation import gettext_lazy as _


class Change(models.Model):
    """One row added, altered or deleted. Rows are named by key, so the record outlives them; see `audit.trail`."""

    at = models.DateTimeField(_("when"), default=timezone.now)
    operator = models.CharField(_("who"), max_length=200)
    row = models.CharField(max_length=200)
    page = models.CharField(max_length=200)
    """The key of the row's owner, in whose history it also appears."""
    subject = models.CharField(_("item"), max_length=300)
    before = models.JSONField(null=True)
    """The values that were replaced, as text; null for an addition."""
    after = models.JSONField(null=True)
    """The new values, as text; null for a deletion."""
    cause = models.CharField(max_length=100, blank=True)
    """The key of the file, approval or run that made the change."""
    reason = models.CharField(_("reason"), max_length=200, blank=True)

    class Meta:
        verbose_name = _("change record")
        verbose_name_plural = _("change records")
        ordering = ["id"]
        default_permissions = ["view"]
        # Not `db_index`, with which PostgreSQL gets a second index on each, for patterns.
        indexes = [models.Index(fields=[name], name=f"change_by_{name}") for name in ("row", "page", "cause")]

    def __str__(self) -> str:
        return self.subject


class Approval(models.Model):
    """A request that takes effect when it is approved."""

    class Status(models.TextChoices):
        PENDING = "pending", _("Awaiting approval")
        APPROVED = "approved", _("Approved")
        REJECTED = "rejected", _("Sent back")
        WITHDRAWN = "withdrawn", _("Withdrawn")

    kind = models.CharField(max_length=20)
    subject = models.CharField(_("item"), max_length=300)
    page = models.CharField(max_length=200, blank=True, db_index=True)
    """The key of the row on whose page the request is mentioned while it waits."""
    payload = models.JSONField(default=dict)
    cautions = models.JSONField(default=list)
    """What the approver must confirm having seen."""
    requested_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, related_name="+", verbose_name=_("requested by")
    )
    requested_at = models.DateTimeField(_("requested at"), auto_now_add=True)
    status = models.CharField(_("status"), max_length=10, choices=Status, default=Status.PENDING, db_index=True)
    decided_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+", verbose_name=_("decided by")
    )
    decided_at = models.DateTimeField(_("decided at"), null=True)
    comment = models.CharField(_("comment"), max_length=200, blank=True)
    dismissed_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")
    dismissed_at = models.DateTimeField(null=True)
    """When a request that was sent back was taken off the checklist by hand."""

    class Meta:
        verbose_name = _("request for approval")
        verbose_name_plural = _("requests for approval")
        ordering = ["-id"]
        default_permissions = ["view"]
        permissions = [("approve", "Can approve requests")]

    def __str__(self) -> str:
        return self.subject

    @property
    def is_pending(self) -> bool:
        return self.status == self.Status.PENDING
