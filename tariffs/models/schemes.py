from typing import Any

from django.core.exceptions import ValidationError
from django.db import models
from django.utils.translation import gettext_lazy as _

from common.fields import ExactField
from common.validators import between
from tariffs.fields import SLOT_ENDS, SLOT_STARTS, MonthField, by_month
from tariffs.models.bands import BandRow, RestDayFields
from tariffs.models.indices import Area
from tariffs.rules.schemes import FUEL_KINDS, ComponentKind

COMPONENT_NAMES = {
    ComponentKind.FUEL.value: _("Fuel price adjustment"),
    ComponentKind.MARKET.value: _("Market price adjustment"),
    ComponentKind.ISLAND.value: _("Remote island adjustment"),
    ComponentKind.INDEX.value: _("Index adjustment"),
    ComponentKind.FIXED.value: _("Fixed adjustment"),
}


class AdjustmentScheme(models.Model):
    AUDIT_KEY = ("code",)

    code = models.SlugField(_("code"), unique=True)
    name = models.CharField(_("name"), max_length=100)
    title = models.CharField(_("title of the text"), max_length=150)
    article = models.CharField(_("article"), max_length=50)
    use_formula = models.BooleanField(_("calculate by formula"), default=False)
    """Whether an edition has been put in force. Only the editions decide prices."""
    notes = models.TextField(_("notes"), blank=True)

    class Meta:
        verbose_name = _("adjustment scheme")
        verbose_name_plural = _("adjustment schemes")
        ordering = ["code"]

    def __str__(self) -> str:
        return f"{self.name} ({self.code})"


class AdjustmentEdition(RestDayFields):
    """A scheme's formula from one billing month on, with the calendar of any components that are priced by band."""

    class Status(models.TextChoices):
        DRAFT = "draft", _("Draft")
        IN_FORCE = "in_force", _("In force")
        SUPERSEDED = "superseded", _("Superseded")

    EDITABLE_ONCE_USED = ("status", "through_month", "notes")

    scheme = models.ForeignKey(
        AdjustmentScheme, models.CASCADE, related_name="editions", verbose_name=_("adjustment scheme")
    )
    status = models.CharField(_("status"), max_length=10, choices=Status, default=Status.DRAFT)
    from_month = MonthField(
        _("first billing month"),
        help_text=_("Leave empty for every month before the next edition."),
        null=True,
        blank=True,
    )
    through_month = MonthField(
        _("last billing month"), help_text=_("Leave empty to run until the next edition."), null=True, blank=True
    )
    supersedes = models.ForeignKey(
        "self", models.RESTRICT, related_name="+", verbose_name=_("supersedes"), null=True, blank=True
    )
    notes = models.TextField(_("notes"), blank=True)
    first_used_at = models.DateTimeField(_("first used by an invoice"), null=True, editable=False)

    class Meta:
        verbose_name = _("edition of a formula")
        verbose_name_plural = _("editions of formulas")
        ordering = ["scheme__code", models.F("from_month").desc(nulls_last=True), "-id"]
        constraints = [
            models.UniqueConstraint(
                fields=["scheme", "from_month"], condition=models.Q(status="in_force"), name="one_edition_from_a_month"
            ),
            models.UniqueConstraint(
                fields=["scheme"], condition=models.Q(status="in_force", from_month=None), name="one_undated_edition"
            ),
        ]

    def __str__(self) -> str:
        return f"{self.scheme.name} {self.months} (#{self.pk})"

    @property
    def months(self) -> str:
        if not (self.from_month or self.through_month):
            return str(_("From the beginning"))
        return f"{self.from_month or ''}～{self.through_month or ''}"

    def clean(self) -> None:
        super().clean()
        if self.from_month and self.through_month and self.through_month < self.from_month:
            raise ValidationError({"through_month": _("The end must come after the start.")})


class EditionBand(BandRow):
    AUDIT_OWNER = "edition"

    edition = models.ForeignKey(
        AdjustmentEdition, models.CASCADE, related_name="bands", verbose_name=_("edition of a formula")
    )


_INDEX: dict[str, Any] = {"max_digits": 11, "decimal_places": 4, "validators": between(-1_000_000, 1_000_000)}
_WEIGHT: dict[str, Any] = {"max_digits": 6, "decimal_places": 4, "validators": between(0, 10)}
_PRICE: dict[str, Any] = {"max_digits": 9, "decimal_places": 2, "validators": between(0, 1_000_000)}


class AdjustmentComponent(models.Model):
    """One term of an edition's formula. While it lacks a figure, its price has to be entered."""

    AUDIT_OWNER = "edition"

    scheme = models.ForeignKey(
        AdjustmentScheme, models.CASCADE, related_name="components", verbose_name=_("adjustment scheme")
    )
    """Always the edition's scheme."""
    edition = models.ForeignKey(
        AdjustmentEdition,
        models.CASCADE,
        related_name="components",
        verbose_name=_("edition of a formula"),
        null=True,
        blank=True,
    )
    kind = models.CharField(_("kind"), max_length=10, choices=COMPONENT_NAMES)
    article = models.CharField(_("article"), max_length=50, blank=True)
    base_price = ExactField(_("base price (yen)"), null=True, blank=True, **_PRICE)
    base_unit_price = ExactField(
        _("base unit price (yen/kWh)"),
        max_digits=6,
        decimal_places=4,
        validators=between(0, 10),
        help_text=_("For each 1,000 yen of fuel price, each yen of market price, or each unit of an index."),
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
    by_band = models.BooleanField(_("a price for each time band"), default=False, db_default=False)
    loss_percent = ExactField(
        _("loss rate (percent)"), max_digits=4, decimal_places=2, validators=between(0, 50), null=True, blank=True
    )
    base_price_upper = ExactField(
        _("upper base price"),
        help_text=_("From the base price up to this, there is no adjustment."),
        null=True,
        blank=True,
        **_INDEX,
    )
    base_unit_price_by_month = models.CharField(
        _("base unit price in certain billing months"),
        max_length=200,
        help_text=_("For example: 7=0.492, 8=0.492"),
        blank=True,
        default="",
        db_default="",
    )
    base_unit_price_index = models.SlugField(
        _("index that gives the base unit price"), blank=True, default="", db_default="", db_index=False
    )
    index = models.SlugField(_("index code"), blank=True, default="", db_default="", db_index=False)
    base_index = ExactField(_("base value of the index"), null=True, blank=True, **_INDEX)
    """An index's base price, which has more decimals than `base_price` keeps."""
    yen_per_kwh = ExactField(
        _("yen per kWh"), max_digits=7, decimal_places=3, validators=between(-100, 100), null=True, blank=True
    )

    class Meta:
        verbose_name = _("component")
        verbose_name_plural = _("components")
        ordering = ["id"]

    def __str__(self) -> str:
        return self.get_kind_display()

    def save(self, *args: Any, **kwargs: Any) -> None:
        if self.edition:
            self.scheme_id = self.edition.scheme_id
        super().save(*args, **kwargs)

    @property
    def weight_fields(self) -> list[str]:
        if self.kind in FUEL_KINDS:
            return ["crude_weight", "lng_weight", "coal_weight"]
        return ["all_day_weight", "daytime_weight"] if self.kind == ComponentKind.MARKET and not self.by_band else []

    @property
    def base_field(self) -> str:
        return "base_index" if self.kind == ComponentKind.INDEX else "base_price"

    def needed_fields(self) -> list[str]:
        """List the fields without which the component has no price."""
        if self.kind == ComponentKind.FIXED:
            return ["yen_per_kwh"]
        needed = ["lag_months", "length_months", *self.weight_fields, self.base_field]
        needed += ["base_unit_price_index" if self.base_unit_price_index else "base_unit_price"]
        if self.kind == ComponentKind.MARKET:
            needed += ["area"] if self.by_band else ["area", "daytime_start", "daytime_end"]
        return needed + ["index"] * (self.kind == ComponentKind.INDEX)

    def read_fields(self) -> list[str]:
        """List every field that a component of this kind reads."""
        names = ["kind", "article", *self.needed_fields()]
        if self.kind != ComponentKind.FIXED:
            names += ["first_day", "day_one_lag_months", "cap", "base_price_upper"]
            names += [] if self.base_unit_price_index else ["base_unit_price_by_month"]
        return names + ["by_band", "loss_percent"] * (self.kind == ComponentKind.MARKET)

    def empty_fields(self) -> list[str]:
        return [name for name in self.needed_fields() if getattr(self, name) in (None, "")]

    def stray_fields(self) -> list[str]:
        """List the fields that have a value which the component would not read."""
        read = {"id", "scheme", "edition", *self.read_fields()}
        unread = (field for field in self._meta.fields if field.name not in read)
        return [field.name for field in unread if getattr(self, field.name) != field.get_default()]

    def clean(self) -> None:
        errors: dict[str, Any] = {}
        if self.daytime_start is not None and self.daytime_end is not None and self.daytime_end <= self.daytime_start:
            errors["daytime_end"] = _("The end must come after the start.")
        base = getattr(self, self.base_field)
        if base is not None and self.base_price_upper is not None and self.base_price_upper < base:
            errors["base_price_upper"] = _("This cannot be below the base price.")
        try:
            by_month(self.base_unit_price_by_month)
        except ValidationError as error:
            errors["base_unit_price_by_month"] = error
        if errors:
            raise ValidationError(errors)
