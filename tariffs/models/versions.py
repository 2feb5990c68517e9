from typing import Any

from django.core.exceptions import ValidationError
from django.db import models
from django.utils.translation import gettext_lazy as _

from common.fields import ExactField
from common.halfhours import SLOTS
from common.validators import between, plausible_date
from tariffs.fields import SLOT_ENDS, SLOT_STARTS, month_day, month_days
from tariffs.models.indices import Area
from tariffs.models.schemes import AdjustmentScheme
from tariffs.models.tariffs import SupplyTerms, Tariff
from tariffs.rules.bands import BandRule, DayType
from tariffs.rules.versions import Takeover

_YEN: dict[str, Any] = {"max_digits": 6, "decimal_places": 2, "validators": between(0, 1000)}
_PERCENT: dict[str, Any] = {"max_digits": 5, "decimal_places": 2, "validators": between(0, 100)}
_MULTIPLIER: dict[str, Any] = {"max_digits": 5, "decimal_places": 3, "validators": between(0, 10)}

MARKET_FIELDS = (
    "market_area",
    "market_threshold",
    "market_multiplier",
    "market_floor_price",
    "market_fee",
    "market_article",
)


class TariffVersion(models.Model):
    """A tariff's prices and calendar over a range of dates."""

    class Status(models.TextChoices):
        DRAFT = "draft", _("Draft")
        IN_FORCE = "in_force", _("In force")
        SUPERSEDED = "superseded", _("Superseded")

    EDITABLE_ONCE_USED = ("status", "ends_on", "notes")

    tariff = models.ForeignKey(Tariff, models.PROTECT, related_name="versions", verbose_name=_("tariff"))
    status = models.CharField(_("status"), max_length=10, choices=Status, default=Status.DRAFT)
    starts_on = models.DateField(_("first day"), validators=[plausible_date])
    ends_on = models.DateField(_("last day"), validators=[plausible_date], null=True, blank=True)
    takeover = models.CharField(
        _("takes over"),
        max_length=12,
        default=Takeover.CALENDAR_DAY.value,
        choices={
            Takeover.CALENDAR_DAY.value: _("On its first day, splitting the period"),
            Takeover.METERING_DAY.value: _("At each contract's first metering day on or after its first day"),
        },
    )
    supersedes = models.ForeignKey(
        "self", models.PROTECT, related_name="+", verbose_name=_("supersedes"), null=True, blank=True
    )
    title = models.CharField(_("title of the text"), max_length=150)
    terms = models.ForeignKey(SupplyTerms, models.PROTECT, related_name="+", verbose_name=_("supply terms"))
    scheme = models.ForeignKey(
        AdjustmentScheme,
        models.PROTECT,
        related_name="+",
        verbose_name=_("adjustment scheme"),
        help_text=_("Leave empty for no fuel cost adjustment."),
        null=True,
        blank=True,
    )
    notes = models.TextField(_("notes"), blank=True)

    rest_weekdays = models.JSONField(_("weekly rest days"), default=list, blank=True)
    rest_on_holidays = models.BooleanField(_("national holidays are rest days"), default=True)
    rest_dates = models.CharField(
        _("yearly rest days"), max_length=300, blank=True, help_text=_("For example: 1/2, 1/3, 12/31")
    )
    calendar_article = models.CharField(_("article on seasons, hours and rest days"), max_length=50, blank=True)

    basic_multiplier = ExactField(
        _("basic charge multiplier"),
        default=1,
        help_text=_("1.2 for temporary supply. It applies to the excess charge too."),
        **_MULTIPLIER,
    )
    excess_min_kw = models.PositiveIntegerField(_("excess charge applies from (kW)"), default=500)
    excess_article = models.CharField(
        _("article on the excess charge"),
        max_length=50,
        blank=True,
        help_text=_("Leave empty if the supply terms' article applies."),
    )
    min_kw = models.PositiveIntegerField(_("usual contract power from (kW)"), null=True, blank=True)
    below_kw = models.PositiveIntegerField(_("usual contract power below (kW)"), null=True, blank=True)
    all_day_power_factor_below_kw = models.PositiveIntegerField(
        _("register meters use the whole day's power factor below (kW)"), null=True, blank=True
    )

    non_fossil_price = ExactField(_("CO2-free option (yen/kWh)"), null=True, blank=True, **_YEN)
    non_fossil_article = models.CharField(_("article on the CO2-free option"), max_length=50, blank=True)
    reserve_line_percent = ExactField(_("reserve line (percent of the basic price)"), null=True, blank=True, **_PERCENT)
    reserve_source_percent = ExactField(
        _("reserve source (percent of the basic price)"), null=True, blank=True, **_PERCENT
    )
    reserve_article = models.CharField(_("article on reserve supply"), max_length=50, blank=True)

    market_area = models.CharField(_("area"), max_length=10, choices=Area, blank=True)
    market_threshold = ExactField(_("threshold (yen/kWh before tax)"), null=True, blank=True, **_YEN)
    market_multiplier = ExactField(
        _("multiplier on the area price above the threshold"), null=True, blank=True, **_MULTIPLIER
    )
    market_floor_price = ExactField(_("price at or below the threshold (yen/kWh)"), null=True, blank=True, **_YEN)
    market_fee = ExactField(_("wheeling and trading fee (yen/kWh)"), null=True, blank=True, **_YEN)
    market_article = models.CharField(_("article on market prices"), max_length=50, blank=True)

    first_used_at = models.DateTimeField(_("first used by an invoice"), null=True, editable=False)

    class Meta:
        verbose_name = _("tariff version")
        verbose_name_plural = _("tariff versions")
        ordering = ["tariff__code", "-starts_on", "-id"]
        constraints = [
            models.CheckConstraint(
                condition=models.Q(ends_on=None) | models.Q(ends_on__gte=models.F("starts_on")),
                name="version_ends_after_it_starts",
                violation_error_message=_("The end must come after the start."),
            )
        ]

    def __str__(self) -> str:
        return f"{self.tariff.name} {self.starts_on}～{self.ends_on or ''} (#{self.pk})"

    def clean(self) -> None:
        errors: dict[str, Any] = {}
        try:
            month_days(self.rest_dates)
        except ValidationError as error:
            errors["rest_dates"] = error
        empty = [name for name in MARKET_FIELDS if getattr(self, name) in (None, "")]
        if len(empty) < len(MARKET_FIELDS):
            errors |= dict.fromkeys(empty, _("A market-linked tariff needs every one of these fields."))
        if self.non_fossil_price is not None and not self.non_fossil_article:
            errors["non_fossil_article"] = _("Cite the article that sets this price.")
        if (self.reserve_line_percent, self.reserve_source_percent) != (None, None) and not self.reserve_article:
            errors["reserve_article"] = _("Cite the article that sets this price.")
        if errors:
            raise ValidationError(errors)


class Band(models.Model):
    """A rule that gives some half hours to a band. The first rule that matches wins."""

    AUDIT_OWNER = "version"

    version = models.ForeignKey(TariffVersion, models.CASCADE, related_name="bands", verbose_name=_("tariff version"))
    position = models.PositiveSmallIntegerField(_("order"))
    code = models.SlugField(_("band code"), max_length=30, db_index=False)
    name = models.CharField(_("name"), max_length=30)
    name_en = models.CharField(_("English name"), max_length=40, blank=True)
    season_from = models.CharField(_("season from (month/day)"), max_length=5, blank=True)
    season_to = models.CharField(_("season through"), max_length=5, blank=True)
    days = models.CharField(
        _("days"),
        max_length=10,
        default=DayType.ANY.value,
        choices={
            DayType.ANY.value: _("Every day"),
            DayType.WORKING.value: _("Working days"),
            DayType.REST.value: _("Rest days"),
        },
    )
    start = models.PositiveSmallIntegerField(_("from"), choices=SLOT_STARTS, default=0)
    end = models.PositiveSmallIntegerField(_("until"), choices=SLOT_ENDS, default=SLOTS)

    class Meta:
        verbose_name = _("band")
        verbose_name_plural = _("bands (the first that matches a half hour applies)")
        ordering = ["position", "id"]

    def __str__(self) -> str:
        return self.name

    def clean(self) -> None:
        if self.season_from or self.season_to:
            for name in ("season_from", "season_to"):
                try:
                    month_day(getattr(self, name))
                except ValidationError as error:
                    raise ValidationError({name: error}) from error
        if self.start == self.end:
            raise ValidationError({"end": _("The end must differ from the start. A whole day is 0:00 to 24:00.")})

    def rule(self) -> BandRule:
        season = (month_day(self.season_from), month_day(self.season_to)) if self.season_from else None
        return BandRule(self.code, self.name, self.name_en, season, DayType(self.days), self.start, self.end)


class Price(models.Model):
    AUDIT_OWNER = "version"

    class Kind(models.TextChoices):
        BASIC = "basic", _("Basic charge (yen/kW)")
        ENERGY = "energy", _("Energy charge (yen/kWh)")

    version = models.ForeignKey(TariffVersion, models.CASCADE, related_name="prices", verbose_name=_("tariff version"))
    voltage_kv = models.PositiveSmallIntegerField(_("voltage (kV)"), validators=between(1, 500))
    kind = models.CharField(_("kind"), max_length=10, choices=Kind)
    band = models.SlugField(_("band code"), max_length=30, blank=True, db_index=False)
    yen = ExactField(_("price, tax included"), max_digits=9, decimal_places=3, validators=between(0, 100_000))
    article = models.CharField(_("article"), max_length=50)

    class Meta:
        verbose_name = _("price")
        verbose_name_plural = _("prices")
        ordering = ["voltage_kv", "kind", "id"]
        constraints = [models.UniqueConstraint(fields=["version", "voltage_kv", "kind", "band"], name="one_price")]

    def __str__(self) -> str:
        return f"{self.voltage_kv} kV {self.band or self.get_kind_display()}"

    def clean(self) -> None:
        if (self.kind == self.Kind.ENERGY) != bool(self.band):
            raise ValidationError({"band": _("An energy price names a band, and a basic price does not.")})
