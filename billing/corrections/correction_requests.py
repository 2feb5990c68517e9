"""Requests to correct or reissue invoices: making them, and carrying them out once they are approved."""

from collections.abc import Sequence
from datetime import date
from typing import Any

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from audit import approvals, trail
from audit.models import Approval
from billing.corrections import replacements, worklist
from billing.corrections.recalculation import Recalculation, recalculate
from billing.models import Correction, Invoice
from billing.rating import codec
from common.locks import inputs_write_lock


def find_differing(invoice_ids: list[int]) -> list[Recalculation]:
    live = Invoice.objects.live_monthly().filter(pk__in=invoice_ids).select_related("contract").order_by("pk")
    return [found for found in recalculate(list(live)) if found.difference]


def seal(found: list[Recalculation]) -> str:
    return codec.digest([each.digest for each in found])


def ask_to_correct(
    found: list[Recalculation], *, way: str, invoice_date: date, reason: str, cautions: Sequence[str], user_id: Any
) -> Approval:
    """Request that the invoices be replaced, carried forward or left. Raises ValidationError."""
    invoices = [each.invoice for each in found]
    if way == "replace":
        replacements.check_date(invoices, invoice_date)
    ids = [invoice.pk for invoice in invoices]
    payload = {"way": way, "invoice_date": str(invoice_date), "reason": reason, "invoices": ids, "seal": seal(found)}
    named = ", ".join(f"{invoice.contract.number} {invoice.month}" for invoice in invoices)
    subject = _("Correct: %(invoices)s") % {"invoices": named}
    return approvals.ask(user_id, "correction", subject, payload=payload, cautions=cautions)


def requested(approval: Approval) -> list[Recalculation]:
    found = find_differing(approval.payload["invoices"])
    if seal(found) != approval.payload["seal"]:
        raise ValidationError(_("%(item)s has changed since the request was made.") % {"item": approval})
    return found


def correct_approved(approval: Approval) -> None:
    found, payload = requested(approval), approval.payload
    by = trail.Author(str(approval.decided_by), approval, payload["reason"])
    if payload["way"] == "replace":
        replacements.replace_invoices(found, invoice_date=date.fromisoformat(payload["invoice_date"]), author=by)
    elif payload["way"] == "carry":
        replacements.carry_forward(found, author=by)
    else:
        worklist.record(found)
        Correction.objects.filter(invoice__in=payload["invoices"]).update(left_by=by.operator)
    worklist.search_resting_on(found)


def ask_to_reissue(
    invoice: Invoice, *, invoice_date: date, reason: str, cautions: Sequence[str], user_id: Any
) -> Approval:
    """Request that the invoice be issued again to its present addressee. Raises ValidationError."""
    with inputs_write_lock():
        replacements.check_date([invoice], invoice_date)
        replacements.check_printable(invoice)
        addressee = replacements.addressee(invoice)
        payload = {"invoice": invoice.pk, "addressee": addressee, "invoice_date": str(invoice_date), "reason": reason}
        subject = _("Reissue: %(invoice)s") % {"invoice": f"{invoice} {invoice.contract}"}
        return approvals.ask(user_id, "reissue", subject, page=trail.key(invoice), payload=payload, cautions=cautions)


def requested_invoice(approval: Approval) -> Invoice:
    """Return the invoice to reissue. Raises ValidationError if it has been cancelled or has another addressee."""
    invoice = Invoice.objects.get(pk=approval.payload["invoice"])
    if invoice.cancelled_at or replacements.addressee(invoice) != approval.payload["addressee"]:
        raise ValidationError(_("%(item)s has changed since the request was made.") % {"item": approval})
    return invoice


def reissue_approved(approval: Approval) -> None:
    invoice, payload = requested_invoice(approval), approval.payload
    by = trail.Author(str(approval.decided_by), approval, payload["reason"])
    replacements.reissue(invoice, invoice_date=date.fromisoformat(payload["invoice_date"]), author=by)
    worklist.search_invoices(Invoice.objects.filter(replaces=invoice).values_list("pk", flat=True))
