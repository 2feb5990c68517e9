"""The requests that correct or reissue an invoice: their forms, their pages, and carrying them out."""

from datetime import date
from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.http import HttpRequest
from django.utils.translation import gettext_lazy as _

from audit import trail
from audit.admin_base import ask
from audit.models import Approval
from billing.admin.drafts import IssueForm
from billing.corrections import finding, replacing
from billing.corrections.comparison import side_by_side
from billing.corrections.recalculating import Recalculation, recalculate
from billing.models import Correction, Invoice
from billing.rating import codec
from common.locks import changing_inputs


class ReasonedIssueForm(IssueForm):
    reason = forms.CharField(label=_("Reason"), max_length=200, widget=forms.TextInput({"size": 60}))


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


def differing(invoice_ids: list[int]) -> list[Recalculation]:
    live = Invoice.objects.live_monthly().filter(pk__in=invoice_ids).select_related("contract").order_by("pk")
    return [found for found in recalculate(list(live)) if found.difference]


def seal(found: list[Recalculation]) -> str:
    return codec.digest([each.digest for each in found])


def comparisons(found: list[Recalculation]) -> dict[str, Any]:
    pairs = [(each, side_by_side(each.invoice.bill, each.bill)) for each in found]
    return {"comparisons": pairs, "total": sum(each.difference or 0 for each in found)}


def _requested(approval: Approval) -> list[Recalculation]:
    found = differing(approval.payload["invoices"])
    if seal(found) != approval.payload["seal"]:
        raise ValidationError(_("%(item)s has changed since the request was made.") % {"item": approval})
    return found


def request_context(request: HttpRequest, approval: Approval) -> dict[str, Any]:
    way = dict(CorrectionForm.base_fields["way"].choices)[approval.payload["way"]]  # type: ignore[attr-defined]
    try:
        return {"way": way, **(comparisons(_requested(approval)) if approval.is_pending else {})}
    except ValidationError as error:
        return {"way": way, "fault": " ".join(error.messages)}


def carry_out(approval: Approval) -> None:
    found, payload = _requested(approval), approval.payload
    by = trail.Author(str(approval.decided_by), approval, payload["reason"])
    if payload["way"] == "replace":
        replacing.replace_invoices(found, invoice_date=date.fromisoformat(payload["invoice_date"]), author=by)
    elif payload["way"] == "carry":
        replacing.carry_forward(found, author=by)
    else:
        finding.record(found)
        Correction.objects.filter(invoice__in=payload["invoices"]).update(left_by=by.operator)
    # A settlement or a true-up on a later invoice rests on what these billed.
    finding.search_contracts(sorted({each.contract.pk for each in found}))


def ask_to_reissue(request: HttpRequest, invoice: Invoice, data: dict[str, Any]) -> Approval:
    """Raises ValidationError."""
    with changing_inputs():
        replacing.check_date([invoice], data["invoice_date"])
        payload = {name: str(data[name]) for name in ("invoice_date", "reason")}
        details = {"invoice": invoice.pk, "addressee": replacing.addressee(invoice), **payload}
        subject = _("Reissue: %(invoice)s") % {"invoice": f"{invoice} {invoice.contract}"}
        return ask(request, "reissue", subject, page=trail.key(invoice), payload=details, cautions=data["cautions"])


def reissue(approval: Approval) -> None:
    payload = approval.payload
    invoice = Invoice.objects.get(pk=payload["invoice"])
    if invoice.cancelled_at or replacing.addressee(invoice) != payload["addressee"]:
        raise ValidationError(_("%(item)s has changed since the request was made.") % {"item": approval})
    by = trail.Author(str(approval.decided_by), approval, payload["reason"])
    replacing.reissue(invoice, invoice_date=date.fromisoformat(payload["invoice_date"]), author=by)
    finding.search_contracts([invoice.contract_id])
