from django.conf import settings
from django.db import models
from django.utils.translation import gettext_lazy as _

from common import halfhours


class ImportedFile(models.Model):
    """A file that was accepted, kept byte for byte."""

    name = models.CharField(_("file name"), max_length=255)
    kind = models.CharField(_("kind"), max_length=30)
    original = models.FileField(_("original file"), max_length=200)
    sha256 = models.CharField("SHA-256", max_length=64, unique=True)
    fingerprint = models.CharField(max_length=64, unique=True)
    """A digest of the parsed rows, which is the same however the file was saved."""
    imported_at = models.DateTimeField(_("imported at"), auto_now_add=True)
    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")
    operator = models.CharField(_("imported by"), max_length=200)
    added = models.PositiveIntegerField(_("added"), default=0)
    replaced = models.PositiveIntegerField(_("replaced"), default=0)
    unchanged = models.PositiveIntegerField(_("unchanged"), default=0)
    notices = models.JSONField(default=list)

    class Meta:
        verbose_name = _("imported file")
        verbose_name_plural = _("imported files")
        ordering = ["-id"]

    def __str__(self) -> str:
        return self.name


class Change(models.Model):
    """One thing that a file added or replaced."""

    file = models.ForeignKey(ImportedFile, models.PROTECT, related_name="changes")
    model = models.CharField(max_length=100)
    subject = models.CharField(max_length=300)
    before = models.JSONField(null=True)
    """The values that were replaced; null for an addition."""
    after = models.JSONField()

    class Meta:
        ordering = ["id"]
        indexes = [models.Index(fields=["model", "subject"], name="changes_by_subject")]

    def __str__(self) -> str:
        return self.subject


class Sourced(models.Model):
    """A row that a file can bring."""

    source = models.ForeignKey(
        ImportedFile, models.PROTECT, null=True, editable=False, related_name="+", verbose_name=_("source file")
    )

    class Meta:
        abstract = True


class HalfHourDay(Sourced):
    """A day of 48 values. A correction is a new row, so an invoice can refer to the one that it used for ever."""

    day = models.DateField(_("date"))
    packed = models.BinaryField()
    superseded_at = models.DateTimeField(_("superseded at"), null=True, editable=False)

    SERIES: str
    """The attribute that says whose day it is."""
    PLACES: int
    """A stored integer is the real value × 10 to this power."""

    class Meta:
        abstract = True

    @property
    def values(self) -> tuple[int, ...]:
        return halfhours.unpack(self.packed)

    @property
    def series_name(self) -> str:
        return str(getattr(self, self.SERIES.removesuffix("_id")))
