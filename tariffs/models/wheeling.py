from django.db import models
from django.utils.translation import gettext_lazy as _

from common.fields import ExactField
from common.validators import between, plausible_date
from intake.models import Sourced
from tariffs.models.indices import VOLTAGE_CLASSES, Area


class WheelingPrice(Sourced):
    """A grid company's prices and loss rate for a voltage class, from one day until the next row."""

    AUDIT_KEY = ("area", "voltage_class", "starts_on")

    area = models.CharField(_("area"), max_length=10, choices=Area)
    voltage_class = models.CharField(_("voltage class"), max_length=3, choices=VOLTAGE_CLASSES)
    starts_on = models.DateField(_("first day"), validators=[plausible_date])
    loss_percent = ExactField(_("grid loss rate (percent)"), max_digits=6, decimal_places=3, validators=between(0, 50))
    basic = ExactField(
        _("wheeling basic price (yen/kW)"),
        max_digits=9,
        decimal_places=3,
        validators=between(0, 100_000),
        help_text=_("Tax included."),
    )
    energy = ExactField(
        _("wheeling energy price (yen/kWh)"),
        max_digits=7,
        decimal_places=3,
        validators=between(0, 1000),
        help_text=_("Tax included."),
    )

    class Meta:
        verbose_name = _("grid price")
        verbose_name_plural = _("grid prices")
        ordering = ["area", "voltage_class", "-starts_on"]
        constraints = [
            models.UniqueConstraint(fields=["area", "voltage_class", "starts_on"], name="one_wheeling_price_a_day")
        ]

    def __str__(self) -> str:
        return f"{self.get_area_display()} {self.get_voltage_class_display()} {self.starts_on}～"
