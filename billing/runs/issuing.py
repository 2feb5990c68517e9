"""Turning drafts into numbered invoices."""

from collections.abc import Sequence
from datetime import date

from django.db.models import Max

from audit.models import Change
from audit.trail import Author
from billing.invoices.particulars import charts, particulars
from billing.models import Draft, Invoice, InvoicePdf, Issuer, Item, Mail, Run
from billing.outbox import invoice_mail
from billing.rating import codec
from billing.rating.bill import Bill
from billing.rating.snapshot import Inputs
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
        gathered = Gathered(contracts, run.month)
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
    """Number and store them, with all that follows. No one else may be issuing for their contracts."""
    with numbering():
        # Invoices are never deleted, so the highest number is the counter, and a rollback leaves no gap.
        last = Invoice.objects.aggregate(last=Max("sequence", default=0))["last"]
        for sequence, invoice in enumerate(invoices, last + 1):
            invoice.sequence = sequence
        Invoice.objects.bulk_create(invoices)
        InvoicePdf.objects.bulk_create(InvoicePdf(invoice=invoice) for invoice in invoices)
        Mail.objects.bulk_create(map(invoice_mail, invoices))
        Change.objects.bulk_create(author.change(invoice, None, _recorded(invoice)) for invoice in invoices)
        billed = [Item(pk=item.id, invoice=invoice) for invoice in invoices for item in invoice.inputs.items]
        Item.objects.bulk_update(billed, ["invoice"])
        mark_used({span.version.id for invoice in invoices for span in invoice.inputs.every_span() if span.version})


def _recorded(invoice: Invoice) -> dict[str, str]:
    return {name: str(getattr(invoice, name)) for name in ("contract", "month", "invoice_date", "total")}
