"""The forms and the page of a request to correct or reissue invoices."""

from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.http import HttpRequest
from django.utils.translation import gettext_lazy as _

from audit.models import Approval
from billing.admin.drafts import IssueForm
from billing.corrections.comparison import side_by_side
from billing.corrections.correction_requests import requested
from billing.corrections.recalculation import Recalculation


class ReasonedIssueForm(IssueForm):
    reason = forms.CharField(label=_("Reason"), max_length=200, widget=forms.TextInput({"size": 60}))

    def request_details(self) -> dict[str, Any]:
        return {name: self.cleaned_data[name] for name in ("invoice_date", "reason", "cautions")}


class CorrectionForm(ReasonedIssueForm):
    way = forms.ChoiceField(
        label=_("How"),
        choices={
            "replace": _("Issue a credit note and a replacement"),
            "carry": _("Carry the difference to the next invoice"),
            "leave": _("Leave the invoice as it is"),
        },
    )
    field_order = ["way"]


def comparisons(found: list[Recalculation]) -> dict[str, Any]:
    pairs = [(each, side_by_side(each.invoice.bill, each.bill)) for each in found]
    return {"comparisons": pairs, "total": sum(each.difference or 0 for each in found)}


def request_context(request: HttpRequest, approval: Approval) -> dict[str, Any]:
    way = dict(CorrectionForm.base_fields["way"].choices)[approval.payload["way"]]  # type: ignore[attr-defined]
    try:
        return {"way": way, **(comparisons(requested(approval)) if approval.is_pending else {})}
    except ValidationError as error:
        return {"way": way, "fault": " ".join(error.messages)}
