from django.core.validators import RegexValidator
from django.db import models
from django.utils.translation import gettext_lazy as _

from intake.models import Sourced


class Issuer(Sourced):
    """The retailer. There is one."""

    id = models.PositiveSmallIntegerField(primary_key=True, default=1, editable=False)
    name = models.CharField(_("company name"), max_length=100)
    registration_no = models.CharField(
        _("registration number"),
        max_length=14,
        validators=[RegexValidator(r"\AT[0-9]{13}\Z", _("A registration number is T and 13 digits."))],
        help_text=_("As a qualified invoice issuer: T and 13 digits."),
    )
    postal_code = models.CharField(_("postal code"), max_length=10, blank=True)
    address = models.CharField(_("address"), max_length=200)
    phone = models.CharField(_("telephone"), max_length=30, blank=True)
    bank_account = models.CharField(
        _("account for transfers"), max_length=200, help_text=_("Bank, branch, type, number and holder, as printed.")
    )
    is_demo = models.BooleanField(default=False, editable=False)

    class Meta:
        verbose_name = verbose_name_plural = _("issuer")
        constraints = [models.CheckConstraint(condition=models.Q(id=1), name="one_issuer")]

    def __str__(self) -> str:
        return self.name

    def warning(self) -> str | None:
        """Return a caution if the check digit is wrong. It is no error, as it is not certain for sole traders."""
        first, *digits = map(int, self.registration_no[1:])
        weighted = sum(digit * (1 + place % 2) for place, digit in enumerate(reversed(digits)))
        if first == 9 - weighted % 9:
            return None
        return str(_("The check digit of the registration number does not match. Check it for a typing slip."))

    @classmethod
    def in_demo(cls) -> bool:
        return cls.objects.filter(is_demo=True).exists()
