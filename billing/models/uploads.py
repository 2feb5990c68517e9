from django.conf import settings
from django.db import models
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from audit.models import Approval
from intake.models import ImportedFile


class Upload(models.Model):
    """Files sent through the admin together: previewed first, and imported on confirmation."""

    class Status(models.TextChoices):
        CHECKING = "checking", _("Being checked")
        READY = "ready", _("Awaiting confirmation")
        IMPORTING = "importing", _("Being imported")
        DONE = "done", _("Done")
        DISCARDED = "discarded", _("Discarded")
        FAILED = "failed", _("Failed")

    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+", verbose_name=_("uploaded by"))
    uploaded_at = models.DateTimeField(_("uploaded at"), auto_now_add=True)
    language = models.CharField(max_length=5)
    """The language in which the worker words its messages."""
    status = models.CharField(_("status"), max_length=10, choices=Status, default=Status.CHECKING)
    error = models.TextField(blank=True)
    attempts = models.PositiveSmallIntegerField(default=0)
    """How often the step that it is waiting for has been tried."""
    approval = models.ForeignKey(Approval, models.PROTECT, null=True, related_name="+")

    class Meta:
        verbose_name = _("upload")
        verbose_name_plural = _("uploads")
        ordering = ["-id"]
        default_permissions = ["view", "add"]

    def __str__(self) -> str:
        return f"{timezone.localtime(self.uploaded_at):%Y-%m-%d %H:%M} (#{self.pk})"

    @property
    def is_busy(self) -> bool:
        return self.status in (self.Status.CHECKING, self.Status.IMPORTING)


class UploadedFile(models.Model):
    class State(models.TextChoices):
        UNREAD = "unread", _("Not checked yet")
        REFUSED = "refused", _("Refused")
        ASKING = "asking", _("Needs your answer")
        REPEAT = "repeat", _("Imported before")
        NEW = "new", _("Not imported yet")
        IMPORTED = "imported", _("Imported")

    upload = models.ForeignKey(Upload, models.CASCADE, related_name="files")
    name = models.CharField(max_length=255)
    copy = models.FileField(max_length=200, blank=True)
    """The file itself, kept only until it is imported or given up."""
    kind = models.CharField(max_length=30, blank=True)
    state = models.CharField(max_length=10, choices=State, default=State.UNREAD)
    summary = models.TextField(blank=True)
    messages = models.JSONField(default=list)
    """Why it is refused, or else its cautions."""
    questions = models.JSONField(default=list)
    """The names of the questions that the file leaves open, answered or not."""
    answers = models.JSONField(default=dict)
    sample = models.JSONField(default=list)
    """The first few of its changes, for the preview."""
    change_count = models.PositiveIntegerField(default=0)
    digest = models.CharField(max_length=64, blank=True)
    """A digest of all its changes. It is imported only if they are still the same."""
    record = models.ForeignKey(ImportedFile, models.PROTECT, null=True, related_name="+")

    class Meta:
        ordering = ["id"]
        default_permissions = []

    def __str__(self) -> str:
        return self.name
