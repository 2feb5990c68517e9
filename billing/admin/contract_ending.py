"""The pages that end a contract, move its end, and take the end back."""

from copy import copy
from typing import Any

from django import forms
from django.contrib.admin.widgets import AdminDateWidget
from django.http import HttpRequest, HttpResponse
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from billing.admin.contract_pages import ContractPages, Tool
from billing.contracts import ending
from common.validators import plausible_date
from customers import changes, contract_corrections
from customers.admin.contract_forms import ChangeForm
from customers.models import Contract

_DATE: dict[str, Any] = {"validators": [plausible_date], "widget": AdminDateWidget}


class ContractEndingForm(forms.ModelForm):
    asked_for = forms.DateField(label=_("Day asked for"), help_text=_("The first day without supply."), **_DATE)
    notified_on = forms.DateField(
        label=_("Notice received on"),
        initial=timezone.localdate,
        help_text=_("If the notice came after the day asked for, the contract ends on this day."),
        **_DATE,
    )
    possible_on = forms.DateField(
        label=_("Supply could first be cut off on"),
        required=False,
        help_text=_("Only if it could not be done in time, through no fault of ours or the grid company's."),
        **_DATE,
    )
    reason = forms.CharField(label=_("Reason"), max_length=120, widget=forms.TextInput(attrs={"size": 60}))
    field_order = ["asked_for", "notified_on", "possible_on"]

    class Meta:
        model = Contract
        fields = ["count_end_day", "counterpart"]

    def __init__(self, data: Any, contract: Contract) -> None:
        super().__init__(data, instance=copy(contract), initial={"asked_for": contract.ends_on})
        if contract.ends_on or contract.stage != Contract.Stage.ACCEPTED:
            # There may be no new notice, and today's date would push a corrected end forward.
            self.fields["notified_on"].required, self.fields["notified_on"].initial = False, None

    def clean(self) -> dict[str, Any]:
        """Work out the end, and add the days that it rests on to the reason."""
        super().clean()
        data = self.cleaned_data
        if self.errors:
            return data
        days = {name: data.pop(name) for name in self.field_order}
        grounds = ", ".join(f"{self[name].label} {day}" for name, day in days.items() if day)
        return {**data, "ends_on": ending.ending_day(**days), "reason": f"{data['reason']} ({grounds})"}


class EndingPages(ContractPages):
    object_pages: tuple[str, ...] = ("end", "take_back_end")

    def tools(self, request: HttpRequest, contract: Contract) -> list[Tool]:
        tools = super().tools(request, contract)
        if not self.may_change(request, contract) or contract.stage == Contract.Stage.DROPPED:
            return tools
        if contract.ends_on:
            return [*tools, Tool("end", gettext("Move the end")), Tool("take_back_end", gettext("Take back the end"))]
        accepted = contract.stage == Contract.Stage.ACCEPTED
        return [*tools, Tool("end", gettext("End the contract") if accepted else gettext("Set the end"))]

    def end_page(self, request: HttpRequest, contract: Contract) -> HttpResponse:
        return self.unless_offered(request, contract, "end") or self.act(
            request,
            contract,
            "end",
            ContractEndingForm(request.POST or None, contract),
            lambda values, by: changes.end(contract, **values, author=by),
            always_preview=True,
            explain=lambda ended: {"ending": ending.preview(ended)},
            template="end",
        )

    def take_back_end_page(self, request: HttpRequest, contract: Contract) -> HttpResponse:
        lead = gettext(
            "The contract will run on past %(day)s, and be billed. "
            "Later terms that the ending deleted do not come back: the history shows them."
        )
        return self.unless_offered(request, contract, "take_back_end") or self.act(
            request,
            contract,
            "take_back_end",
            ChangeForm(request.POST or None),
            lambda values, by: contract_corrections.take_back_end(contract, author=by),
            always_preview=True,
            lead=lead % {"day": contract.ends_on},
        )
