"""The forms of a customer's account. Each makes one ledger entry."""

from datetime import date
from typing import Any, ClassVar

from django import forms
from django.contrib.admin.widgets import AdminDateWidget
from django.core.exceptions import ValidationError
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from billing.models import Entry
from billing.receivables import entries, entry_requests
from billing.receivables.account import Account
from common.validators import plausible_date
from intake import cells


class YenField(forms.Field):
    widget = forms.TextInput(attrs={"inputmode": "numeric", "size": 14})

    def to_python(self, value: Any) -> int | None:
        try:
            return cells.whole_yen(str(value)) if str(value or "").strip() else None
        except ValueError as error:
            raise ValidationError(str(error)) from error


def not_in_future(day: date) -> None:
    plausible_date(day)
    if day > timezone.localdate():
        raise ValidationError(_("The date cannot be in the future."))


class EntryForm(forms.Form):
    title: ClassVar[Any]
    name: ClassVar[str]
    needs_approval: ClassVar[bool] = False

    day = forms.DateField(
        label=_("Date"), initial=timezone.localdate, validators=[not_in_future], widget=AdminDateWidget
    )
    reason = forms.CharField(label=_("Reason"), max_length=200, widget=forms.TextInput(attrs={"size": 60}))

    def __init__(self, data: Any, customer_id: int, account: Account, **options: Any) -> None:
        super().__init__(data, **options)
        self.customer_id, self.account = customer_id, account
        self.fields["reason"] = self.fields.pop("reason")
        if isinstance(debt := self.fields.get("debt"), forms.ChoiceField):
            open_debts = [(each.first.pk, f"{each.current}　{each.open:,}") for each in account.open_debts]
            debt.choices = open_debts if debt.required else [("", _("The oldest first")), *open_debts]

    def chosen(self, name: str) -> Entry | None:
        return next((entry for entry in self.account.entries if str(entry.pk) == self.cleaned_data[name]), None)

    def make(self) -> Entry:
        raise NotImplementedError

    def clean(self) -> None:
        if not self.errors:
            self.entry = self.make()
            self.entry.reason = self.cleaned_data["reason"]


class EntryRequestForm(EntryForm):
    """A form whose entry is posted only once it has been approved."""

    needs_approval = True

    def make(self) -> Entry:
        return entry_requests.make_entry(self.name, self.customer_id, self.cleaned_data)


class PaymentForm(EntryForm):
    name, title = "payment", _("Enter a payment")

    yen = YenField(label=_("Amount received"))
    method = forms.ChoiceField(
        label=_("Payment method"),
        choices=Entry.Method.choices,
        help_text=_("For a card or an agency, the date is the day on which it was paid in. Enter no card number."),
    )
    debt = forms.ChoiceField(label=_("Invoice"), required=False)

    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        self.fields["reason"].required, self.fields["reason"].label = False, _("Notes")

    def clean_reason(self) -> str:
        entries.check_no_card_number(self.cleaned_data["reason"])
        return str(self.cleaned_data["reason"])

    def make(self) -> Entry:
        values = {name: self.cleaned_data[name] for name in ("day", "yen", "method")}
        return entries.payment(self.customer_id, debt=self.chosen("debt"), **values)


class ReversalForm(EntryRequestForm):
    name, title = "reversal", _("Reverse an entry")

    entry_id = forms.ChoiceField(label=_("Entry"))

    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        reversible = (entry for entry in reversed(self.account.standing) if not entry.invoice_id)
        self.fields["entry_id"].choices = [(e.pk, f"{e}　{abs(e.amount or e.deposit):,}") for e in reversible]  # type: ignore[attr-defined]


class RefundForm(EntryRequestForm):
    name, title = "refund", _("Refund credit")

    yen = YenField(label=_("Amount (yen)"))


class WriteOffForm(EntryRequestForm):
    name, title = "write_off", _("Write off a debt")

    debt = forms.ChoiceField(label=_("Invoice"))
    yen = YenField(label=_("Amount (yen)"))
