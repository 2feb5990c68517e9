from typing import Any

from django.core.exceptions import ValidationError
from django.db import models
from django.utils.translation import gettext_lazy as _

from billing.models.ledger import ClosedMonth
from common.spreadsheets import escape_formula

NAME_BYTES = 24
"""弥生's limit for an account or a sub-account."""


def validate_label(text: str) -> None:
    if escape_formula(text) != text or not text.replace("\u3000", "").isprintable():
        raise ValidationError(_("This cannot begin with =, +, - or @, or contain a control character."))
    try:
        text.encode("cp932")
    except UnicodeEncodeError as error:
        raise ValidationError(_("Shift_JIS has no “%(character)s”.") % {"character": text[error.start]}) from error


def account_parts(text: str) -> tuple[str, str]:
    """Split a name into the account and the sub-account that may follow a colon."""
    account, _colon, sub = text.replace("：", ":").partition(":")
    return account.strip(), sub.strip()


def validate_account(text: str) -> None:
    parts = account_parts(text)
    for part in parts:
        validate_label(part)
    if not parts[0]:
        raise ValidationError(_("A value is required."))
    if any(len(part.encode("cp932")) > NAME_BYTES for part in parts):
        raise ValidationError(_("An account or a sub-account can have at most 12 full-width characters."))


def _account(title: Any, default: str) -> "models.CharField[str, str]":
    return models.CharField(title, max_length=50, default=default, validators=[validate_account])


def _label(title: Any, default: str) -> "models.CharField[str, str]":
    return models.CharField(title, max_length=32, default=default, validators=[validate_label])


_TAXABLE, _EXEMPT, _OUTSIDE = _("taxable sales"), _("exempt sales"), _("outside the scope of tax")
_FEE, _BAD_DEBT = _("bank fees borne"), _("bad debts from taxable sales")


class JournalSettings(models.Model):
    """The names of accounts and tax classes in the accounting product. Without its one row, the defaults apply."""

    id = models.PositiveSmallIntegerField(primary_key=True, default=1, editable=False)
    receivable = _account(_("accounts receivable"), "売掛金")
    sales = _account(_("taxable sales"), "売上高")
    interest = _account(_("late interest received"), "受取利息")
    other_income = _account(_("other untaxed items"), "雑収入")
    transfer = _account(_("transfers, refunds and deposits go through"), "普通預金")
    debit = _account(_("direct debits go to"), "普通預金")
    card = _account(_("card payments go to"), "未収入金")
    agency = _account(_("agency payments go to"), "未収入金")
    fee = _account(_FEE, "支払手数料")
    bad_debt = _account(_("bad debts"), "貸倒損失")
    deposits = _account(_("deposits held"), "預り保証金")
    by_customer = models.BooleanField(
        _("keep receivables by customer"),
        default=False,
        help_text=_("Names the customer as the sub-account in Yayoi, and as the counterparty in the others."),
    )

    yayoi_taxable = _label(_TAXABLE, "課税売上込{rate}%")
    yayoi_exempt = _label(_EXEMPT, "非課売上")
    yayoi_outside = _label(_OUTSIDE, "対象外")
    yayoi_fee = _label(_FEE, "課税売返込{rate}%")
    yayoi_bad_debt = _label(_BAD_DEBT, "課税売倒込{rate}%")
    freee_taxable = _label(_TAXABLE, "課税売上{rate}%")
    freee_exempt = _label(_EXEMPT, "非課売上")
    freee_outside = _label(_OUTSIDE, "対象外")
    freee_fee = _label(_FEE, "課税売返{rate}%")
    freee_bad_debt = _label(_BAD_DEBT, "課税売倒{rate}%")
    moneyforward_taxable = _label(_TAXABLE, "課税売上 {rate}%")
    moneyforward_exempt = _label(_EXEMPT, "非課税売上")
    moneyforward_outside = _label(_OUTSIDE, "対象外")
    moneyforward_fee = _label(_FEE, "課税売上-返還等 {rate}%")
    moneyforward_bad_debt = _label(_BAD_DEBT, "課税売上-貸倒 {rate}%")

    class Meta:
        verbose_name = verbose_name_plural = _("journal settings")
        constraints = [models.CheckConstraint(condition=models.Q(id=1), name="one_journal_settings")]

    def __str__(self) -> str:
        return str(self._meta.verbose_name)

    @classmethod
    def current(cls) -> "JournalSettings":
        return cls.objects.first() or cls()


class JournalPage(models.Model):
    """Some of a closed month's slips, with the names of that time. The database refuses to change it."""

    closed = models.ForeignKey(ClosedMonth, models.PROTECT, related_name="pages")
    packed = models.BinaryField()

    class Meta:
        ordering = ["id"]
        default_permissions = []

    def __str__(self) -> str:
        return f"{self.closed} #{self.pk}"


# Each of these gives a page its place in the menu and its permission.


class SalesReport(ClosedMonth):
    class Meta:
        proxy = True
        verbose_name = verbose_name_plural = _("monthly sales")
        default_permissions = ["view"]


class ReceivablesReport(ClosedMonth):
    class Meta:
        proxy = True
        verbose_name = verbose_name_plural = _("receivables by date")
        default_permissions = ["view"]


class UnbilledReport(ClosedMonth):
    class Meta:
        proxy = True
        verbose_name = verbose_name_plural = _("unbilled revenue")
        default_permissions = ["view"]


class Journal(ClosedMonth):
    class Meta:
        proxy = True
        verbose_name = verbose_name_plural = _("journal and closing")
        default_permissions = ["view"]
