"""The forms that confirm a notice to a customer who is late, and that pause reminders."""

from typing import Any

from django import forms
from django.contrib.admin.widgets import AdminDateWidget
from django.utils.translation import gettext_lazy as _

from billing.models import NoticeKind
from billing.overdue.arrears import Arrears
from billing.overdue.dunning import NOTICE_PERIOD, Proposal
from common.validators import plausible_date


class DemandForm(forms.Form):
    """Confirms a reminder or termination notice. Without data it is bound to the proposal, to show its text at once."""

    terminates_on = forms.DateField(
        label=_("Termination day"),
        validators=[plausible_date],
        widget=AdminDateWidget,
        help_text=_("At least 15 days from today. Allow for the post if you send it on paper."),
    )
    contracts = forms.MultipleChoiceField(
        label=_("Contracts to terminate"), widget=forms.CheckboxSelectMultiple(attrs={"class": "ticks"})
    )
    again = forms.BooleanField(label=_("Send it although one has been sent"), required=False)

    def __init__(self, data: Any, arrears: Arrears, kind: NoticeKind) -> None:
        owing = {line.debt.current.contract_id for line in arrears.lines(kind)}
        chosen = [contract for contract in arrears.contracts if contract.pk in owing] or arrears.contracts
        proposed = {"terminates_on": arrears.day + NOTICE_PERIOD, "contracts": [contract.pk for contract in chosen]}
        super().__init__(proposed if data is None else data)
        self.arrears, self.kind = arrears, kind
        self.fields["contracts"].choices = [(each.pk, str(each)) for each in arrears.contracts]  # type: ignore[attr-defined]
        if kind != NoticeKind.TERMINATION:
            del self.fields["terminates_on"], self.fields["contracts"]
        if not arrears.is_repeat(kind):
            del self.fields["again"]
        self.proposal: Proposal | None = None

    def clean(self) -> None:
        if not self.errors:
            chosen = [each for each in self.arrears.contracts if str(each.pk) in self.cleaned_data.get("contracts", ())]
            proposal = Proposal(self.arrears, self.kind, self.cleaned_data.get("terminates_on"), chosen)
            proposal.check()
            self.proposal = proposal


class PauseForm(forms.Form):
    debt = forms.TypedChoiceField(label=_("Invoice"), coerce=int)
    reason = forms.CharField(
        label=_("Reason"),
        max_length=200,
        widget=forms.TextInput(attrs={"size": 60}),
        help_text=_("The invoice is left out of reminders and termination notices. Late interest still runs."),
    )

    def __init__(self, data: Any, arrears: Arrears) -> None:
        super().__init__(data)
        debts = (debt for debt in arrears.account.open_debts if debt.first.pk not in arrears.pauses)
        self.fields["debt"].choices = [(debt.first.pk, f"{debt.current}　{debt.open:,}") for debt in debts]  # type: ignore[attr-defined]
