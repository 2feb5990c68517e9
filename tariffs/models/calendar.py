from django.db import models
from django.utils.translation import gettext_lazy as _

from common.fields import ExactField
from common.validators import between, plausible_date


class Holiday(models.Model):
    """A correction to the national holidays, for when the law moves one at short notice."""

    AUDIT_KEY = ("day",)

    day = models.DateField(_("date"), unique=True, validators=[plausible_date])
    is_holiday = models.BooleanField(
        _("change"), default=True, choices=[(True, _("Add as a holiday")), (False, _("Remove from the holidays"))]
    )
    name = models.CharField(_("name or reason"), max_length=100)

    class Meta:
        verbose_name = _("holiday change")
        verbose_name_plural = _("holiday changes")
        ordering = ["-day"]

    def __str__(self) -> str:
        return f"{self.day} {self.name}"


class TaxRate(models.Model):
    starts_on = models.DateField(
        _("first day"),
        unique=True,
        validators=[plausible_date],
        help_text=_("Applies to bills whose last day billed is this day or later."),
    )
    percent = ExactField(_("rate (percent)"), max_digits=5, decimal_places=2, validators=between(0, 100))

    class Meta:
        verbose_name = _("consumption tax rate")
        verbose_name_plural = _("consumption tax rates")
        ordering = ["-starts_on"]

    def __str__(self) -> str:
        return f"{self.starts_on} {self.percent}%"


class NamedCalendar(models.Model):
    """A calendar that a tariff file defined, kept so that later files can name it. No bill reads it."""

    AUDIT_KEY = ("code",)

    code = models.SlugField(_("code"), unique=True)
    definition = models.TextField(_("bands and rest days"))
    """Its keys, in TOML."""

    class Meta:
        verbose_name = _("calendar of a tariff file")
        verbose_name_plural = _("calendars of tariff files")
        ordering = ["code"]
        default_permissions = []

    def __str__(self) -> str:
        return self.code
