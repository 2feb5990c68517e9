"""Turning drafts into numbered invoices."""

from collections.abc import Sequence
from datetime import date
from itertools import groupby

from django.db import IntegrityError
from django.db.models import Max
from django.utils import timezone

from audit.models import Change
from audit.trail import Author
from billing.invoices.particulars import charts, particulars
from billing.models import Draft, Invoice, InvoicePdf, Issuer, Item, Mail, Run
from billing.outbox import invoice_mail
from billing.rating import codec
from billing.rating.bill import Bill
from billing.rating.snapshot import Inputs
from billing.receivables import ledger
from billing.runs.drafting import already_issued, lock_contracts, payment_due
from billing.runs.gathering import Gathered
from billing.runs.meter_data import load_contracts
from common.locks import numbering, steady_inputs
from customers.models import Contract, Customer
from customers.standing import terms_on
from tariffs.versions import mark_used


def issue_drafts(*, drafts: Sequence[Draft], run: Run) -> list[Invoice]:
    """Issue these drafts of the run's month, at the run's invoice date, in one transaction.

    A draft is passed over if it may not be issued, if another run has issued it, or if its inputs have changed
    since it was rated. So what is issued is exactly what the caller saw.
    """
    by_contract = {d.contract_id: d for d in drafts if d.issuable and d.period_end < run.invoice_date}
    if not by_contract:
        return []
    chart_of = charts(load_contracts(by_contract), run.month)
    with steady_inputs():
        lock_contracts(by_contract)
        contracts = load_contracts(by_contract.keys() - already_issued(by_contract, run.month))
        gathered = Gathered(contracts, run.month, run.invoice_date)
        issuer = Issuer.objects.first()
        invoices = []
        for contract in contracts:
            draft, inputs = by_contract[contract.pk], gathered.snapshot(contract).inputs
            too_early = contract.first_billed_month and run.month < contract.first_billed_month
            if too_early or not issuer or codec.digest(inputs) != draft.digest or not (bill := draft.bill):
                continue
            invoice = new_invoice(contract, terms_on(contract, bill.last).customer, inputs, bill, run.invoice_date)
            invoice.run, invoice.approval_id = run, run.approval_id
            invoice.due_date = payment_due(
                inputs=inputs, invoice_date=run.invoice_date, holidays=gathered.book.holidays
            )
            frozen = particulars(issuer, invoice.customer, contract, bill, chart_of[contract.pk])
            invoice.particulars_json = codec.dump(frozen)
            for name in ("inputs_json", "bill_json", "profile_json", "tariff", "warnings_json", "acknowledged_by"):
                setattr(invoice, name, getattr(draft, name))
            invoices.append(invoice)
        post(invoices, Author(run.operator, run))
        Draft.objects.filter(contract__in=[invoice.contract_id for invoice in invoices], month=run.month).delete()
    return invoices


def new_invoice(contract: Contract, customer: Customer, inputs: Inputs, bill: Bill, invoice_date: date) -> Invoice:
    """Unsaved. The caller adds its due date and its JSON."""
    invoice = Invoice(
        contract=contract,
        customer=customer,
        customer_name=customer.name,
        month=inputs.month,
        period_start=bill.first,
        period_end=bill.last,
        invoice_date=invoice_date,
        total=bill.total,
        tax=bill.tax,
        kwh=bill.kwh,
        max_demand_kw=bill.max_demand_kw,
    )
    invoice.inputs, invoice.bill = inputs, bill
    return invoice


def post(invoices: Sequence[Invoice], author: Author) -> None:
    """Number and store invoices of one date, with all that follows. No one else may be issuing for their contracts.

    A replacement comes after its original's credit note.
    """
    if not invoices:
        return
    with numbering():
        balances = ledger.earlier_balances(invoices)
        # Invoices are never deleted, so the highest number is the counter, and a rollback leaves no gap.
        last = Invoice.objects.aggregate(last=Max("sequence", default=0))["last"]
        for sequence, (invoice, balance) in enumerate(zip(invoices, balances, strict=True), last + 1):
            invoice.sequence = sequence
            _add_account(invoice, balance)
        for are_notes, group in groupby(invoices, lambda invoice: invoice.kind == Invoice.Kind.CREDIT_NOTE):
            stored = Invoice.objects.bulk_create(group)
            if are_notes:
                Invoice.objects.filter(pk__in=[note.replaces_id for note in stored]).update(cancelled_at=timezone.now())
        InvoicePdf.objects.bulk_create(InvoicePdf(invoice=invoice) for invoice in invoices)
        Mail.objects.bulk_create(map(invoice_mail, invoices))
        Change.objects.bulk_create(author.change(invoice, None, _recorded(invoice)) for invoice in invoices)
        _move_items(invoices)
        ledger.post_invoices(invoices, author)
        ledger.after_issue(invoices, author)
        mark_used({span.version.id for invoice in invoices for span in invoice.inputs.every_span() if span.version})


def _add_account(invoice: Invoice, balance: int) -> None:
    if invoice.kind == Invoice.Kind.CREDIT_NOTE:
        return
    if old := invoice.replaces:
        invoice.particulars_json["replaces"] = f"{old} ({old.invoice_date:%Y/%m/%d})"
    invoice.particulars_json["earlier_balance"] = balance


def _move_items(invoices: Sequence[Invoice]) -> None:
    """Those of a cancelled invoice are unbilled again, unless its replacement takes them."""
    cancelled = [invoice.replaces_id for invoice in invoices if invoice.kind == Invoice.Kind.CREDIT_NOTE]
    billed = [Item(pk=item.id, invoice=invoice) for invoice in invoices for item in invoice.inputs.items if item.id]
    if Item.objects.bulk_update(billed, ["invoice"]) != len(billed):
        raise IntegrityError("an item was withdrawn while its invoice was being issued")
    left = Item.objects.filter(invoice__in=cancelled)
    # Interest is made afresh from the account, which knows of any that has arisen since.
    Item.objects.filter(invoice=None, debt__in=left.values("debt")).delete()
    left.update(invoice=None)


def _recorded(invoice: Invoice) -> dict[str, str]:
    return {name: str(getattr(invoice, name)) for name in ("contract", "month", "invoice_date", "total")}
