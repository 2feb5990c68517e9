from typing import Any

from django.core.exceptions import ValidationError
from django.db import models
from django.utils.translation import gettext_lazy as _

from common.fields import ExactField
from common.validators import between
from tariffs.fields import SLOT_ENDS, SLOT_STARTS
from tariffs.models.indices import Area
from tariffs.rules.adjustment import ComponentKind

COMPONENT_NAMES = {
    ComponentKind.FUEL.value: _("Fuel price adjustment"),
    ComponentKind.MARKET.value: _("Market price adjustment"),
    ComponentKind.ISLAND.value: _("Remote island adjustment"),
}


class AdjustmentScheme(models.Model):
    AUDIT_KEY = ("code",)

    code = models.SlugField(_("code"), unique=True)
    name = models.CharField(_("name"), max_length=100)
    title = models.CharField(_("title of the text"), max_length=150)
    article = models.CharField(_("article"), max_length=50)
    use_formula = models.BooleanField(
        _("calculate by formula"),
        default=False,
        help_text=_("Tick once every component is complete. Without it, a unit price must be entered each month."),
    )
    notes = models.TextField(_("notes"), blank=True)

    class Meta:
        verbose_name = _("adjustment scheme")
        verbose_name_plural = _("adjustment schemes")
        ordering = ["code"]

    def __str__(self) -> str:
        return f"{self.name} ({self.code})"


_WEIGHT: dict[str, Any] = {"max_digits": 6, "decimal_places": 4, "validators": between(0, 10)}
_PRICE: dict[str, Any] = {"max_digits": 9, "decimal_places": 2, "validators": between(0, 1_000_000)}


class AdjustmentComponent(models.Model):
    """One term of a scheme's formula. It may be incomplete while the scheme does not use the formula."""

    AUDIT_KEY = ("scheme_id", "kind")
    AUDIT_OWNER = "scheme"

    scheme = models.ForeignKey(
        AdjustmentScheme, models.CASCADE, related_name="components", verbose_name=_("adjustment scheme")
    )
    kind = models.CharField(_("kind"), max_length=10, choices=COMPONENT_NAMES)
    article = models.CharField(_("article"), max_length=50, blank=True)
    base_price = ExactField(_("base price (yen)"), null=True, blank=True, **_PRICE)
    base_unit_price = ExactField(
        _("base unit price (yen/kWh)"),
        max_digits=6,
        decimal_places=4,
        validators=between(0, 10),
        help_text=_("For each 1,000 yen of fuel price, or each yen of market price."),
        null=True,
        blank=True,
    )
    cap = ExactField(_("cap on the average price (yen)"), null=True, blank=True, **_PRICE)
    lag_months = models.PositiveSmallIntegerField(
        _("lag (months)"),
        validators=between(0, 24),
        help_text=_("The window starts this many months before the billing month."),
        null=True,
        blank=True,
    )
    day_one_lag_months = models.PositiveSmallIntegerField(
        _("lag for day-1 meters"), validators=between(0, 24), help_text=_("Only if it differs."), null=True, blank=True
    )
    length_months = models.PositiveSmallIntegerField(
        _("months in the window"), validators=between(1, 12), null=True, blank=True
    )
    first_day = models.PositiveSmallIntegerField(_("first day of the window"), default=1, validators=between(1, 28))
    crude_weight = ExactField(_("crude oil weight α"), null=True, blank=True, **_WEIGHT)
    lng_weight = ExactField(_("LNG weight β"), null=True, blank=True, **_WEIGHT)
    coal_weight = ExactField(_("coal weight γ"), null=True, blank=True, **_WEIGHT)
    area = models.CharField(_("area"), max_length=10, choices=Area, blank=True)
    all_day_weight = ExactField(_("all-day weight δ1"), null=True, blank=True, **_WEIGHT)
    daytime_weight = ExactField(_("daytime weight δ2"), null=True, blank=True, **_WEIGHT)
    daytime_start = models.PositiveSmallIntegerField(_("daytime from"), choices=SLOT_STARTS, null=True, blank=True)
    daytime_end = models.PositiveSmallIntegerField(_("daytime until"), choices=SLOT_ENDS, null=True, blank=True)

    class Meta:
        verbose_name = _("component")
        verbose_name_plural = _("components")
        ordering = ["id"]
        constraints = [models.UniqueConstraint(fields=["scheme", "kind"], name="one_component_of_a_kind")]

    def __str__(self) -> str:
        return self.get_kind_display()

    @property
    def weight_fields(self) -> list[str]:
        if self.kind == ComponentKind.MARKET:
            return ["all_day_weight", "daytime_weight"]
        return ["crude_weight", "lng_weight", "coal_weight"]

    def empty_fields(self) -> list[str]:
        """List the fields that the formula needs and that are empty."""
        needed = ["base_price", "base_unit_price", "lag_months", "length_months", *self.weight_fields]
        if self.kind == ComponentKind.MARKET:
            needed += ["area", "daytime_start", "daytime_end"]
        return [name for name in needed if getattr(self, name) in (None, "")]

    def clean(self) -> None:
        if self.daytime_start is not None and self.daytime_end is not None and self.daytime_end <= self.daytime_start:
            raise ValidationError({"daytime_end": _("The end must come after the start.")})
