"""The page on which a contract is ended."""

from copy import copy
from functools import partial
from typing import Any

from django import forms
from django.contrib import messages
from django.contrib.admin.widgets import AdminDateWidget
from django.core.exceptions import ValidationError
from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from audit.admin_base import author
from billing.admin.contract_pages import ContractPages, Tool
from billing.contracts import ending
from billing.inputs.meter_data import load_contracts
from common.admin_base import admin_url
from common.locks import inputs_write_lock
from common.validators import plausible_date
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

    @property
    def ending(self) -> dict[str, Any]:
        data = self.cleaned_data
        ends_on = ending.ending_day(**{name: data[name] for name in self.field_order})
        return {"ends_on": ends_on, "count_end_day": data["count_end_day"], "counterpart": data["counterpart"]}

    @property
    def grounds(self) -> str:
        days = (f"{self[name].label} {day}" for name in self.field_order if (day := self.cleaned_data[name]))
        return f"{self.cleaned_data['reason']} ({', '.join(days)})"


class EndingPage(ContractPages):
    object_pages: tuple[str, ...] = ("end",)

    def tools(self, request: HttpRequest, contract: Contract) -> list[Tool]:
        offered = self.may_change(request, contract) and contract.stage == Contract.Stage.ACCEPTED
        return [*super().tools(request, contract), *([Tool("end", gettext("End the contract"))] if offered else [])]

    def end_page(self, request: HttpRequest, contract: Contract) -> HttpResponse:
        """End the contract once the same values are confirmed. Their preview ends it too, but is rolled back."""
        if refusal := self.unless_offered(request, contract, "end"):
            return refusal
        form = ContractEndingForm(request.POST or None, instance=copy(contract))
        show = partial(self.form_page, request, contract, "end", form, template="end")
        if not form.is_valid():
            return show()
        shown = {"shown": " ".join(map(str, form.ending.values())), "ends_on": form.ending["ends_on"]}
        confirmed = "confirm" in request.POST and request.POST.get("shown") == shown["shown"]
        try:
            with inputs_write_lock():
                ending.end_contract(contract, **form.ending, author=author(request, form.grounds))
                preview = None if confirmed else ending.preview(load_contracts([contract.pk])[0])
                transaction.set_rollback(not confirmed)
        except ValidationError as error:
            form.add_error(None, error)
            return show()
        if preview:
            dropped = [terms for terms in contract.terms.all() if terms.effective_from >= shown["ends_on"]]
            return show(preview=preview, dropped=dropped, **shown)
        messages.success(request, gettext("The contract ends on %(day)s.") % {"day": shown["ends_on"]})
        return redirect(admin_url(contract))
