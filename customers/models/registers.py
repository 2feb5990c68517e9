from django.core.validators import RegexValidator
from django.db import models
from django.utils.translation import gettext_lazy as _

from common.fields import ExactField
from common.validators import between
from customers.models.metering import DIGITS, QUANTITY, Statement, check_register
from intake.models import Sourced


class Register(Sourced):
    """One of several registers in a period: a band's, or an exchanged meter's. They replace the statement's own."""

    AUDIT_KEY = ("statement_id", "meter", "bands")
    AUDIT_OWNER = "statement"

    statement = models.ForeignKey(
        Statement, models.CASCADE, related_name="registers", verbose_name=_("meter statement")
    )
    meter = models.PositiveSmallIntegerField(
        _("order of the meter"),
        default=1,
        validators=between(1, 9),
        help_text=_("1 for the meter in place as the period began, and 2 for the one that replaced it."),
    )
    bands = models.CharField(
        _("band codes"),
        max_length=100,
        blank=True,
        validators=[RegexValidator(r"\A[-\w]+( [-\w]+)*\Z", _("Write band codes with a space between them."))],
        help_text=_("Empty for all. For a register that serves both seasons, write both, like “summer other”."),
    )
    register_start = ExactField(_("register at the start"), **QUANTITY)
    register_end = ExactField(_("register at the end"), **QUANTITY)
    multiplier = ExactField(_("multiplier"), **QUANTITY)
    register_digits = models.PositiveSmallIntegerField(_("digits of the register"), null=True, blank=True, **DIGITS)
    demand = ExactField(_("demand shown, before the multiplier"), null=True, blank=True, **QUANTITY)

    class Meta:
        verbose_name = _("register")
        verbose_name_plural = _("registers by band, or of an exchanged meter")
        ordering = ["meter", "bands"]
        constraints = [models.UniqueConstraint(fields=["statement", "meter", "bands"], name="one_register")]

    def __str__(self) -> str:
        return f"{self.statement} #{self.meter} {self.bands}".strip()

    def clean(self) -> None:
        self.bands = " ".join(sorted(set(self.bands.split())))
        check_register(self.register_start, self.register_end, self.multiplier, self.register_digits)
