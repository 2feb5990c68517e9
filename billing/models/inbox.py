from django.db import models
from django.utils.translation import gettext_lazy as _

from billing.models.uploads import Upload
from intake.models import ImportedFile


class InboxFile(models.Model):
    """A file that was dropped in the inbox folder, and what became of it."""

    class State(models.TextChoices):
        TAKEN = "taken", _("Being imported")
        IMPORTED = "imported", _("Imported")
        REPEAT = "repeat", _("Imported before")
        REQUESTED = "requested", _("Sent for approval")
        REFUSED = "refused", _("Refused")

    key = models.CharField(max_length=40, unique=True)
    """The name of the folder that holds it while it is imported, and after it is refused."""
    name = models.CharField(_("file name"), max_length=255)
    taken_at = models.DateTimeField(_("arrived at"), auto_now_add=True, db_index=True)
    state = models.CharField(_("status"), max_length=10, choices=State, default=State.TAKEN)
    kind = models.CharField(max_length=30, blank=True)
    attempts = models.PositiveSmallIntegerField(default=0)
    summary = models.TextField(blank=True)
    messages = models.JSONField(default=list)
    """Why it is refused, or else its cautions."""
    needs_check = models.BooleanField(_("to be checked"), default=False, db_index=True)
    checked_by = models.CharField(_("checked by"), max_length=200, blank=True)
    record = models.ForeignKey(ImportedFile, models.CASCADE, null=True, related_name="+")
    upload = models.ForeignKey(Upload, models.PROTECT, null=True, related_name="+")
    """The upload that stands for it, if the file needs approval."""
    sha256 = models.CharField(max_length=64, blank=True)
    """The file's hash, if it needs approval."""

    class Meta:
        verbose_name = _("inbox file")
        verbose_name_plural = _("inbox")
        ordering = ["-id"]
        default_permissions = ["view", "change"]

    def __str__(self) -> str:
        return self.name
