"""The page on which a contract is ended."""

from typing import Any

from django import forms
from django.contrib import messages
from django.contrib.admin.widgets import AdminDateWidget
from django.core.exceptions import ValidationError
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from audit.admin_base import InputAdmin, author
from billing.desk import ending
from billing.runs.meter_data import load_contracts
from common.admin_base import admin_url, require
from common.locks import changing_inputs
from common.validators import plausible_date
from customers import contract_checks
from customers.models import Contract

_DATE: dict[str, Any] = {"validators": [plausible_date], "widget": AdminDateWidget}


class EndingForm(forms.ModelForm):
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

    def clean(self) -> None:
        if self.errors:
            return
        contract, data = self.instance, self.cleaned_data
        contract.ends_on = ending.ending_day(**{name: data[name] for name in self.field_order})
        contract.count_end_day = data["count_end_day"]
        if faults := list(contract_checks.faults([(contract, list(contract.terms.all()))])):
            raise ValidationError([fault.cause for fault in faults])

    @property
    def grounds(self) -> str:
        days = (f"{self[name].label} {day}" for name in self.field_order if (day := self.cleaned_data[name]))
        return f"{self.cleaned_data['reason']} ({', '.join(days)})"


class EndingPage(InputAdmin):
    def end_page(self, request: HttpRequest, contract: Contract) -> HttpResponse:
        """The first sending shows the preview. The second, with the same values, ends the contract."""
        require(self.has_change_permission(request, contract) and contract.stage == Contract.Stage.ACCEPTED)
        data = request.POST or None
        form = EndingForm(data, instance=load_contracts([contract.pk])[0])
        if not form.is_valid():
            return self.page(request, "end", _("End the contract"), original=contract, form=form)
        shown = f"{form.instance.ends_on} {form.instance.count_end_day} {form.instance.counterpart_id}"
        if "confirm" in request.POST and request.POST.get("shown") == shown:
            with changing_inputs():
                form = EndingForm(data, instance=load_contracts([contract.pk])[0])
                if form.is_valid():
                    author(request, form.grounds).save(form.instance)
                    messages.success(request, _("The contract ends on %(day)s.") % {"day": form.instance.ends_on})
                    return redirect(admin_url(contract))
        preview = ending.preview(form.instance) if form.is_valid() else None
        return self.page(
            request, "end", _("End the contract"), original=contract, form=form, preview=preview, shown=shown
        )
