"""Turning drafts into numbered invoices."""

from collections.abc import Sequence

from django.db.models import Max

from audit.models import Change
from audit.trail import Author
from billing.invoices.particulars import charts, particulars
from billing.models import Draft, Invoice, InvoicePdf, Issuer, Mail, Run
from billing.outbox import invoice_mail
from billing.rating import codec
from billing.runs.drafting import already_issued, customer_on, lock_contracts, payment_due
from billing.runs.gathering import Gathered
from billing.runs.meter_data import load_contracts
from common.locks import numbering, steady_inputs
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
        invoices, versions = [], set()
        for contract in contracts:
            draft, inputs = by_contract[contract.pk], gathered.snapshot(contract).inputs
            too_early = contract.first_billed_month and run.month < contract.first_billed_month
            if too_early or not issuer or codec.digest(inputs) != draft.digest or not (bill := draft.bill):
                continue
            customer = customer_on(contract, bill.last)
            frozen = particulars(issuer, customer, contract, bill, chart_of[contract.pk])
            versions |= {span.version.id for span in inputs.spans if span.version}
            invoices.append(
                Invoice(
                    contract=contract,
                    customer=customer,
                    month=run.month,
                    period_start=bill.first,
                    period_end=bill.last,
                    invoice_date=run.invoice_date,
                    due_date=payment_due(
                        customer=customer, inputs=inputs, invoice_date=run.invoice_date, holidays=gathered.book.holidays
                    ),
                    total=bill.total,
                    tax=bill.tax,
                    kwh=bill.kwh,
                    max_demand_kw=bill.max_demand_kw,
                    inputs_json=draft.inputs_json,
                    bill_json=draft.bill_json,
                    profile_json=draft.profile_json,
                    tariff=draft.tariff,
                    warnings_json=draft.warnings_json,
                    acknowledged_by=draft.acknowledged_by,
                    customer_name=customer.name,
                    particulars_json=codec.dump(frozen),
                    run=run,
                )
            )
        with numbering():
            # Invoices are never deleted, so the highest number is the counter, and a rollback leaves no gap.
            last = Invoice.objects.aggregate(last=Max("sequence", default=0))["last"]
            for sequence, invoice in enumerate(invoices, last + 1):
                invoice.sequence = sequence
            Invoice.objects.bulk_create(invoices)
            InvoicePdf.objects.bulk_create(InvoicePdf(invoice=invoice) for invoice in invoices)
            Mail.objects.bulk_create(map(invoice_mail, invoices))
            author = Author(run.operator, run)
            Change.objects.bulk_create(author.change(invoice, None, _recorded(invoice)) for invoice in invoices)
            Draft.objects.filter(contract__in=[invoice.contract_id for invoice in invoices], month=run.month).delete()
            mark_used(versions)
    return invoices


def _recorded(invoice: Invoice) -> dict[str, str]:
    return {name: str(getattr(invoice, name)) for name in ("contract", "month", "invoice_date", "total")}
