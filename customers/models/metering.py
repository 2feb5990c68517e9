from decimal import Decimal
from typing import Any, Self

from django.core.exceptions import ValidationError
from django.core.validators import RegexValidator
from django.db import models
from django.utils.translation import gettext_lazy as _

from common.fields import ExactField
from common.halfhours import MISSING, SLOTS, hours, pack, unpack
from common.validators import between, plausible_date
from intake.models import HalfHourDay, ImportedFile, Sourced
from tariffs.fields import MonthField
from tariffs.rules.months import Month, count_days

MAX_KW = 2_000_000
"""The limit on every kW figure: no site draws more. Half of it is the limit on a half hour's kWh."""

MAX_PERIOD_DAYS = 70
QUANTITY: dict[str, Any] = {"max_digits": 14, "decimal_places": 3, "validators": between(0, 10**10)}
DIGITS: dict[str, Any] = {
    "validators": between(3, 10),
    "help_text": _("Before the decimal point. Needed when the register has rolled over to zero."),
}


def check_register(start: Decimal | None, end: Decimal | None, multiplier: Decimal | None, digits: int | None) -> None:
    if multiplier == 0:
        raise ValidationError({"multiplier": _("A meter without a multiplier has a multiplier of 1.")})
    if digits and digits <= 10 and max(start or 0, end or 0) >= 10**digits:
        raise ValidationError({"register_digits": _("A reading has more digits than this.")})


class SupplyPoint(models.Model):
    number = models.CharField(
        _("supply point number"),
        max_length=22,
        unique=True,
        validators=[RegexValidator(r"\A[0-9]{22}\Z", _("A supply point number has 22 digits."))],
    )

    class Meta:
        verbose_name = _("supply point")
        verbose_name_plural = _("supply points")
        ordering = ["number"]

    def __str__(self) -> str:
        return self.number


class MeterDay(HalfHourDay):
    """A supply point's 48 half-hour readings for one day, in Wh."""

    class Quality(models.TextChoices):
        METERED = "metered", _("From a file")
        ENTERED = "entered", _("Entered by staff")

    SERIES = "supply_point_id"
    PLACES = 3
    AUDIT_KEY = ("supply_point_id", "day")
    AUDIT_OWNER = "supply_point"

    supply_point = models.ForeignKey(SupplyPoint, models.PROTECT, related_name="days", verbose_name=_("supply point"))
    # No index or constraint, which every imported day would pay for: nothing looks days up by it or deletes a file.
    source = models.ForeignKey(
        ImportedFile,
        models.PROTECT,
        null=True,
        editable=False,
        related_name="+",
        verbose_name=_("source file"),
        db_index=False,
        db_constraint=False,
    )
    quality = models.CharField(_("origin"), max_length=12, choices=Quality, default=Quality.METERED)
    agreed = models.BigIntegerField(_("agreed values"), default=0)
    """A bit for each slot whose value was agreed with the customer (電気標準約款 3.4(3))."""
    metered = models.BinaryField(null=True)
    """While any slot is agreed, the day as it was metered."""

    class Meta:
        verbose_name = _("half-hour readings")
        verbose_name_plural = _("half-hour readings")
        indexes = [
            models.Index(fields=["day", "superseded_at"], name="meter_day_by_date"),
            models.Index(fields=["id"], condition=models.Q(superseded_at__isnull=False), name="superseded_meter_days"),
        ]
        constraints = [
            models.UniqueConstraint(
                fields=["supply_point", "day"], condition=models.Q(superseded_at=None), name="one_current_meter_day"
            )
        ]

    def __str__(self) -> str:
        return f"{self.supply_point} {self.day}"

    @property
    def agreed_slots(self) -> list[int]:
        return [slot for slot in range(SLOTS) if self.agreed >> slot & 1]

    @property
    def disputed_slots(self) -> list[int]:
        """Agreed slots for which the meter has another value."""
        metered = unpack(self.as_filed)
        return [slot for slot in self.agreed_slots if metered[slot] not in (MISSING, self.values[slot])]

    @property
    def content(self) -> object:
        return bytes(self.packed), self.agreed, self.as_filed

    @property
    def as_filed(self) -> bytes:
        return bytes(self.metered or self.packed)

    def texts(self) -> dict[str, str]:
        return super().texts() | {"agreed": hours(self.agreed_slots)}

    def inherit(self, old: Self) -> str | None:
        cautions = []
        if any(self.values[slot] != wh for slot, wh in old.entered_readings().items()):
            cautions.append(_("%(day)s: the file replaces readings that staff entered.") % {"day": self})
        if slots := old.agreed_slots:
            self.agreed, self.metered = old.agreed, self.packed
            self.packed = pack([old.values[slot] if slot in slots else wh for slot, wh in enumerate(self.values)])
        if self.disputed_slots:
            caution = _(
                "%(day)s: the file has values for %(hours)s, but the agreed values stay. "
                "To bill the file's, withdraw the agreement on that day's page."
            )
            cautions.append(caution % {"day": self, "hours": hours(self.disputed_slots)})
        return " ".join(cautions) or None

    def entered_readings(self) -> dict[int, int]:
        """Return, by slot, the metered values that staff entered over those of the day's latest file."""
        if self.quality != self.Quality.ENTERED:
            return {}
        versions = MeterDay.objects.filter(supply_point=self.supply_point_id, day=self.day)
        versions = versions.exclude(source__in=ImportedFile.objects.reverted())
        latest = versions.filter(quality=self.Quality.METERED).order_by("pk").last()
        filed = unpack(latest.as_filed) if latest else (MISSING,) * SLOTS
        return {slot: wh for slot, wh in enumerate(unpack(self.as_filed)) if wh != filed[slot]}


class Statement(Sourced):
    """The grid company's figures for one supply point and billing month, or an earlier month's demand."""

    AUDIT_KEY = ("supply_point_id", "month")
    AUDIT_OWNER = "supply_point"
    AGREED_FLAGS = {"power_factor": "power_factor_agreed", "max_demand_kw": "demand_agreed", "total_kwh": "kwh_agreed"}

    class Unread(models.TextChoices):
        ABSENT = "absent", _("Nobody was there: estimate from the last reading")
        START = "start", _("Supply had only just begun: share the next reading by days")
        DISASTER = "disaster", _("A disaster or the like: estimate from the last reading's monthly mean")

    supply_point = models.ForeignKey(
        SupplyPoint, models.PROTECT, related_name="statements", db_index=False, verbose_name=_("supply point")
    )
    month = MonthField(_("billing month"))
    period_start = models.DateField(
        _("first day of the period"),
        validators=[plausible_date],
        help_text=_("Only where the period differs from the contract's metering day."),
        null=True,
        blank=True,
    )
    period_end = models.DateField(_("last day of the period"), validators=[plausible_date], null=True, blank=True)
    power_factor = ExactField(
        _("power factor (percent)"), max_digits=6, decimal_places=3, validators=between(0, 100), null=True, blank=True
    )
    active_kwh = ExactField(_("active energy, 8:00–22:00 (kWh)"), null=True, blank=True, **QUANTITY)
    reactive_kvarh = ExactField(_("reactive energy, 8:00–22:00 (kvarh)"), null=True, blank=True, **QUANTITY)
    max_demand_kw = ExactField(
        _("maximum demand (kW)"),
        max_digits=10,
        decimal_places=3,
        validators=between(0, MAX_KW),
        help_text=_("Final, with the multiplier and loss applied. It replaces the value from the half hours."),
        null=True,
        blank=True,
    )
    total_kwh = ExactField(
        _("use (kWh)"),
        help_text=_("Checked against the half hours. On a register meter, it is billed if it is an agreed value."),
        null=True,
        blank=True,
        **QUANTITY,
    )
    register_start = ExactField(_("register at the start"), null=True, blank=True, **QUANTITY)
    register_end = ExactField(_("register at the end"), null=True, blank=True, **QUANTITY)
    multiplier = ExactField(_("multiplier"), null=True, blank=True, **QUANTITY)
    register_digits = models.PositiveSmallIntegerField(_("digits of the register"), null=True, blank=True, **DIGITS)
    new_meter = models.BooleanField(
        _("the meter was exchanged as the period began"),
        default=False,
        help_text=_("Its start reading then need not be the last end reading."),
    )
    unread = models.CharField(_("the meter was not read"), max_length=10, choices=Unread, blank=True)
    kwh_agreed = models.BooleanField(_("the use is an agreed value"), default=False)
    power_factor_agreed = models.BooleanField(_("the power factor is an agreed value"), default=False)
    demand_agreed = models.BooleanField(_("the maximum demand is an agreed value"), default=False)
    agreement = models.CharField(_("reason for the agreed values"), max_length=200, blank=True)

    class Meta:
        verbose_name = _("meter statement")
        verbose_name_plural = _("meter statements")
        constraints = [models.UniqueConstraint(fields=["supply_point", "month"], name="one_statement_a_month")]

    def __str__(self) -> str:
        return f"{self.supply_point} {self.month}"

    @property
    def agreed_fields(self) -> list[str]:
        return [name for name, flag in self.AGREED_FLAGS.items() if getattr(self, flag)]

    def clean(self) -> None:
        for name in self.agreed_fields:
            if getattr(self, name) is None:
                raise ValidationError({name: _("A value is required.")})
            if not self.agreement:
                raise ValidationError({"agreement": _("Give the reason for the agreed values.")})
        check_register(self.register_start, self.register_end, self.multiplier, self.register_digits)
        if self.unread and self.register_end is not None:
            raise ValidationError({"unread": _("A meter that was not read has no end reading.")})
        if self.power_factor is not None and self.power_factor <= 1:
            cause = _("Write the power factor in percent, like 95. Leave it empty if there is none.")
            raise ValidationError({"power_factor": cause})
        if (self.period_start is None) != (self.period_end is None):
            empty = "period_end" if self.period_start else "period_start"
            raise ValidationError({empty: _("Give both the first and the last day of the period, or neither.")})
        if self.period_start and self.period_end and self.month:
            if not 0 < count_days(self.period_start, self.period_end) <= MAX_PERIOD_DAYS:
                limit = _("A period is from 1 to %(count)d days long.") % {"count": MAX_PERIOD_DAYS}
                raise ValidationError({"period_end": limit})
            if not self.month - 1 <= Month.of(self.period_end) <= self.month + 1:
                raise ValidationError({"period_end": _("The period ends more than a month from its billing month.")})
