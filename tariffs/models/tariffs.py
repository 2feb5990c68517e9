from django.core.exceptions import ValidationError
from django.db import models
from django.utils.functional import cached_property
from django.utils.translation import gettext_lazy as _

from common.fields import ExactField
from common.validators import between
from tariffs.models.indices import Area
from tariffs.rules.versions import Citation


class SupplyTerms(models.Model):
    """The general rules (標準約款) that a family of tariffs shares."""

    code = models.SlugField(_("code"), unique=True)
    title = models.CharField(_("title of the text"), max_length=150)
    proration_tolerance_days = models.PositiveSmallIntegerField(
        _("tolerance before proration (days)"),
        default=5,
        validators=between(0, 31),
        help_text=_("A period that differs from the calendar month by more than this is prorated."),
    )
    base_power_factor = models.PositiveSmallIntegerField(
        _("base power factor (percent)"), default=85, validators=between(1, 100)
    )
    idle_percent = ExactField(
        _("basic charge in an idle month (percent)"),
        max_digits=5,
        decimal_places=2,
        default=50,
        validators=between(0, 100),
    )
    demand_history_months = models.PositiveSmallIntegerField(
        _("earlier months that count towards contract power"), default=11, validators=between(0, 23)
    )
    measured_below_kw = models.PositiveIntegerField(_("contract power follows demand below (kW)"), default=500)
    excess_multiplier = ExactField(
        _("excess charge multiplier"), max_digits=4, decimal_places=2, validators=between(0, 10)
    )
    due_days = models.PositiveSmallIntegerField(_("days until payment is due"), default=30, validators=between(0, 365))
    interest_percent = ExactField(
        _("late interest (percent a year)"), max_digits=5, decimal_places=2, default=10, validators=between(0, 20)
    )
    proration_article = models.CharField(_("article on proration"), max_length=50)
    excess_article = models.CharField(_("article on the excess charge"), max_length=50)
    surcharge_article = models.CharField(_("article on the surcharge"), max_length=50)
    relief_article = models.CharField(_("article on surcharge relief"), max_length=50)
    register_article = models.CharField(_("article on register meters"), max_length=50, blank=True)
    settlement_article = models.CharField(_("article on early-end settlement"), max_length=50, blank=True)
    penalty_article = models.CharField(_("article on the penalty"), max_length=50, blank=True)
    construction_article = models.CharField(_("article on construction costs"), max_length=50, blank=True)
    interest_article = models.CharField(_("article on late interest"), max_length=50, blank=True)
    damages_article = models.CharField(_("article on damages"), max_length=50, blank=True)
    notes = models.TextField(_("notes"), blank=True)

    class Meta:
        verbose_name = _("supply terms")
        verbose_name_plural = _("supply terms")
        ordering = ["code"]

    def __str__(self) -> str:
        return f"{self.title} ({self.code})"

    def cite(self, topic: str) -> Citation:
        return Citation(self.title, getattr(self, f"{topic}_article"))


class Tariff(models.Model):
    code = models.SlugField(_("code"), unique=True, help_text=_("Contract files name the tariff by this code."))
    name = models.CharField(_("name"), max_length=100)
    successor = models.ForeignKey(
        "self",
        models.PROTECT,
        null=True,
        blank=True,
        related_name="+",
        verbose_name=_("tariff after the term ends"),
        help_text=_("For a special measure: applies from the period after the one in which a contract's term ends."),
    )
    area = models.CharField(_("area served"), max_length=10, choices=Area, blank=True)
    is_temporary = models.BooleanField(
        _("temporary supply"), default=False, help_text=_("For use of less than a year. It is never renewed.")
    )
    counterpart = models.ForeignKey(
        "self",
        models.PROTECT,
        null=True,
        blank=True,
        related_name="+",
        limit_choices_to={"is_temporary": True},
        verbose_name=_("temporary counterpart"),
        help_text=_("Prices the settlement when a contract ends, or its power is reduced, within a year."),
    )
    one_year_lock = models.BooleanField(_("no change of tariff in the first year"), default=False)
    offered = models.BooleanField(
        _("offered in comparisons and quotations"),
        null=True,
        blank=True,
        choices=[(None, _("Unless it is temporary or a special measure")), (True, _("Yes")), (False, _("No"))],
    )
    notes = models.TextField(_("notes"), blank=True)

    class Meta:
        verbose_name = _("tariff")
        verbose_name_plural = _("tariffs")
        ordering = ["code"]

    def __str__(self) -> str:
        return f"{self.name} ({self.code})"

    @property
    def is_offered(self) -> bool:
        return not (self.is_temporary or self.successor_id) if self.offered is None else self.offered

    @cached_property
    def band_names(self) -> dict[str, str]:
        """Name every band that its versions have had, by code. The latest version in force has the last word."""
        rows = self.versions.order_by("starts_on", "pk").values_list("status", "bands__code", "bands__name")
        return {code: name for _status, code, name in sorted(rows, key=lambda row: row[0] == "in_force") if code}

    def clean(self) -> None:
        if self.pk and self.successor_id == self.pk:
            raise ValidationError({"successor": _("A tariff cannot follow itself.")})
        by_area = models.Q(wheeling=True) | models.Q(spot_multiplier__isnull=False)
        if self.pk and not self.area and self.versions.filter(by_area, status="in_force").exists():
            raise ValidationError({"area": _("The tariff's spot prices or grid prices go by its area.")})


class CatalogEntry(models.Model):
    """Marks a shipped item as installed, so that staff's later edits and deletions stand."""

    key = models.CharField(max_length=100, unique=True)

    def __str__(self) -> str:
        return self.key
