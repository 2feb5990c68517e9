from collections.abc import Callable
from functools import partial

from django.core.exceptions import ValidationError
from django.core.validators import RegexValidator
from django.db import models
from django.utils.text import format_lazy
from django.utils.translation import gettext_lazy as _

from customers.models import Customer
from intake import kana
from intake.models import Sourced

_TYPES = {"1": _("Ordinary deposit"), "2": _("Current deposit"), "9": _("Other deposit")}
_IN_KANA = _("In kana, as the bank has it, like カ)ケンシン. It is stored in the bank's characters.")


def _digits(count: int) -> list[RegexValidator]:
    return [RegexValidator(rf"\A[0-9]{{{count}}}\Z", format_lazy(_("Enter {count} digits."), count=count))]


class AccountDetails(models.Model):
    """An account as a type 91 file names it."""

    bank_code = models.CharField(_("bank code"), max_length=4, validators=_digits(4))
    bank_name = models.CharField(_("bank's name in kana"), max_length=15, blank=True)
    branch_code = models.CharField(_("branch code"), max_length=3, validators=_digits(3))
    branch_name = models.CharField(_("branch's name in kana"), max_length=15, blank=True)
    number = models.CharField(_("account number"), max_length=7, validators=_digits(7))

    class Meta:
        abstract = True

    def write_in_kana(self, **own: Callable[[str], str]) -> None:
        """Convert the names to the bank's characters. `own` adds fields, with their converters."""
        faults = {}
        for name, convert in {"bank_name": kana.bank_name, "branch_name": kana.bank_name, **own}.items():
            try:
                setattr(self, name, convert(getattr(self, name)))
            except ValueError as error:
                faults[name] = str(error)
        if faults:
            raise ValidationError(faults)


class BankAccount(AccountDetails, Sourced):
    """The account from which a customer's bills are debited."""

    AUDIT_KEY = ("customer_id",)
    AUDIT_OWNER = "customer"

    customer = models.OneToOneField(Customer, models.PROTECT, related_name="bank_account", verbose_name=_("customer"))
    account_type = models.CharField(
        _("account type"), max_length=1, choices={**_TYPES, "3": _("Tax reserve deposit")}, default="1"
    )
    holder = models.CharField(_("account holder"), max_length=30, help_text=_IN_KANA)
    name_key = models.CharField(max_length=100, db_index=True, blank=True, editable=False)
    debit_no = models.CharField(
        _("customer number for debits"),
        max_length=20,
        blank=True,
        validators=[RegexValidator(r"\A[0-9]+\Z", _("Enter digits only."))],
        help_text=_("If the bank already knows the customer by a number. Otherwise one is given."),
    )
    established = models.BooleanField(
        _("debited before"),
        default=False,
        help_text=_("By an earlier system, so that the first request does not mark it as new."),
    )

    class Meta:
        verbose_name = _("account for direct debit")
        verbose_name_plural = _("accounts for direct debit")
        ordering = ["-id"]

    def __str__(self) -> str:
        return str(self.customer)

    def clean(self) -> None:
        self.write_in_kana(holder=partial(kana.party_name, width=30))
        self.name_key = kana.name_key(self.holder)

    @property
    def digits(self) -> str:
        return f"{self.bank_code}-{self.branch_code}-{self.account_type}-{self.number}"


class Collector(AccountDetails):
    """The retailer as its bank's 委託者, with the account that debits are paid into. There is one."""

    id = models.PositiveSmallIntegerField(primary_key=True, default=1, editable=False)
    code = models.CharField(_("collector code"), max_length=10, validators=_digits(10))
    name = models.CharField(_("collector's name"), max_length=40, help_text=_IN_KANA)
    account_type = models.CharField(_("account type"), max_length=1, choices=_TYPES, default="1")

    class Meta:
        verbose_name = verbose_name_plural = _("collector's details")
        default_permissions = ["view", "add", "change"]
        constraints = [models.CheckConstraint(condition=models.Q(id=1), name="one_collector")]

    def __str__(self) -> str:
        return self.name

    def clean(self) -> None:
        self.write_in_kana(name=partial(kana.party_name, width=40))
