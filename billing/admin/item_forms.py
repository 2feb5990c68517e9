"""The forms for one-off items."""

from typing import Any

from django import forms
from django.contrib.admin.widgets import AdminDateWidget
from django.core.exceptions import ValidationError
from django.utils.translation import gettext_lazy as _

from billing.contracts.penalty import ProperUse, penalty
from billing.inputs.meter_data import load_contracts
from billing.models import Item
from billing.receivables.final_items import is_fully_billed
from common.validators import between, plausible_date
from customers.models import Contract
from customers.models.metering import MAX_KW
from tariffs.models import Tariff

_ENTERED = (Item.Kind.FREE, Item.Kind.CONSTRUCTION, Item.Kind.DAMAGES)
_DATE: dict[str, Any] = {"validators": [plausible_date], "widget": AdminDateWidget}


def _check_an_invoice_follows(item: Item) -> None:
    if not item.own_invoice and is_fully_billed(item.contract):
        raise ValidationError(_("No monthly invoice will follow, so the item needs an invoice of its own."))


class ItemForm(forms.ModelForm):
    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        if isinstance(kind := self.fields.get("kind"), forms.ChoiceField):
            kind.choices = [(each.value, each.label) for each in _ENTERED]

    def clean(self) -> None:
        if not self.errors:
            contract = self.cleaned_data.get("contract") or self.instance.contract
            _check_an_invoice_follows(Item(contract=contract, own_invoice=self.cleaned_data["own_invoice"]))

    def save(self, commit: bool = True) -> Item:
        """Save the item with its original supply filled in, so that staff see what its invoice will print."""
        self.instance.supplied_from, self.instance.supplied_to = self.instance.original_supply() or (None, None)
        item: Item = super().save(commit)
        return item


class CalculatedItemForm(forms.Form):
    """A form for an item whose amount Kenshin calculates."""

    own_invoice = forms.BooleanField(label=_("On an invoice of its own"), required=False)

    def calculate(self) -> Item:
        raise NotImplementedError

    def clean(self) -> None:
        if not self.errors:
            self.item = self.calculate()
            self.item.own_invoice = self.cleaned_data["own_invoice"]
            _check_an_invoice_follows(self.item)
            try:
                self.item.full_clean()
            except ValidationError as error:
                raise ValidationError(error.messages) from error


class PenaltyForm(CalculatedItemForm):
    contract = forms.ModelChoiceField(
        Contract.objects.filter(stage=Contract.Stage.ACCEPTED),
        label=_("Contract number"),
        to_field_name="number",
        widget=forms.TextInput,
        error_messages={"invalid_choice": _("There is no such contract.")},
    )
    first = forms.DateField(label=_("First day of improper use"), **_DATE)
    last = forms.DateField(label=_("Last day of improper use"), **_DATE)
    period_known = forms.BooleanField(
        label=_("The period is known"),
        required=False,
        help_text=_("Where the period is not known, it is at most six months."),
    )
    tariff = forms.ModelChoiceField(
        Tariff.objects.all(), label=_("The tariff that should have applied"), required=False
    )
    contract_kw = forms.IntegerField(
        label=_("The contract power that should have applied (kW)"), required=False, validators=between(1, MAX_KW)
    )
    unmetered_percent = forms.IntegerField(
        label=_("Unmetered use (percent of the metered)"), required=False, validators=between(1, 10_000)
    )
    field_order = ["contract", "first", "last", "period_known", "tariff", "contract_kw", "unmetered_percent"]

    def calculate(self) -> Item:
        data = {name: self.cleaned_data[name] for name in self.field_order}
        if data["last"] < data["first"]:
            raise ValidationError(_("The end must come after the start."))
        contract = load_contracts([data.pop("contract").pk])[0]
        return penalty(contract, ProperUse(**{**data, "tariff": data["tariff"] and data["tariff"].code}))


class FinalCostForm(CalculatedItemForm):
    cost = forms.IntegerField(
        label=_("Final cost, tax included"), validators=between(0, 10**12), widget=forms.TextInput
    )
    field_order = ["cost"]

    def __init__(self, data: Any, billed: Item) -> None:
        super().__init__(data)
        self.billed = billed

    def calculate(self) -> Item:
        billed, cost = self.billed, self.cleaned_data["cost"]
        if cost == billed.amount:
            raise ValidationError(_("That is what was billed, so there is nothing to settle."))
        return Item(
            contract=billed.contract,
            kind=billed.kind,
            name=f"{billed.name[:55]}（精算）",
            amount=cost - billed.amount,
            formula=f"確定額 {cost:,}円 − 請求済み {billed.amount:,}円 ({billed.invoice})",
            settles=billed,
        )
