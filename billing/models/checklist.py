from django.db import models

from tariffs.fields import MonthField


class Survey(models.Model):
    """What a month still lacks, kept for a retailer too large to work it out on every page view."""

    month = MonthField(unique=True)
    stamp = models.CharField(max_length=40, blank=True)
    """The state of the inputs when it was made."""
    made_at = models.DateTimeField(null=True)
    requested_at = models.DateTimeField(null=True)
    summary_json = models.JSONField(null=True)
    awaited_json = models.JSONField(default=list)
    unbilled_json = models.JSONField(default=list)

    class Meta:
        default_permissions = []

    def __str__(self) -> str:
        return str(self.month)
