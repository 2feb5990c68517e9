"""Reading accounts, and the one way to add to them."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from datetime import date

from django.db.models import Max, Q

from audit import trail
from billing.models import ClosedMonth, Entry, Invoice
from billing.receivables import demands, interest
from billing.receivables.account import Account, build_account
from billing.receivables.final_items import set_apart_final_items
from common.bulk import insert
from common.locks import inputs_write_lock
from intake.writing import batches

Kind = Entry.Kind


def accounts(customer_ids: Collection[int], only: Q | None = None) -> dict[int, Account]:
    """Load up to a few hundred accounts, by customer id. `only` picks the entries, such as those up to a day."""
    by_customer: defaultdict[int, list[Entry]] = defaultdict(list)
    for entry in Entry.objects.filter(only or Q(), customer__in=customer_ids):
        by_customer[entry.customer_id].append(entry)
    return {pk: build_account(by_customer[pk]) for pk in customer_ids}


def account(customer_id: int) -> Account:
    return accounts([customer_id])[customer_id]


def first_open_day() -> date:
    closed = ClosedMonth.objects.aggregate(last=Max("month"))["last"]
    return (closed + 1).first if closed else date.min


def post(entries: Sequence[Entry], author: trail.Author) -> None:
    """Add unsaved entries, as `billing.receivables.entries` makes them, and bring interest up to date."""
    with inputs_write_lock():
        _tie_to_demands(entries)
        _store(entries, author)
        refresh({entry.customer_id for entry in entries}, author)


def _tie_to_demands(entries: Sequence[Entry]) -> None:
    """Tie each payment of exactly what a notice demanded. Only the accounts that have such a payment are read."""
    sent = demands.load_demands({entry.customer_id for entry in entries if entry.kind == Kind.PAYMENT})
    exact: defaultdict[int, list[Entry]] = defaultdict(list)
    for entry in (entry for entry in entries if demands.may_answer(entry, sent[entry.customer_id])):
        exact[entry.customer_id].append(entry)
    for ids in batches(list(exact), 200):
        for pk, before in accounts(ids).items():
            for place, entry in enumerate(exact[pk]):
                demands.tie(entry, sent[pk], before.after(exact[pk][:place]) if place else before)


def _store(entries: Sequence[Entry], author: trail.Author) -> None:
    open_from = first_open_day()
    for entry in entries:
        entry.booked_on, entry.operator = max(entry.day, open_from), author.operator
        entry.cause, entry.reason = trail.key(author.cause) if author.cause else "", entry.reason or author.reason[:200]
    insert(entries)


def refresh(customer_ids: Collection[int], author: trail.Author, invoice_date: date = date.min) -> None:
    """Shrink these customers' write-offs to what their debts still need, and bring their interest up to date."""
    for ids in batches(sorted(customer_ids), 200):
        found = accounts(ids)
        while mends := [entry for each in found.values() for entry in _shrunk_write_off(each)]:
            _store(mends, author)
            found = accounts(ids)
        interest.update_items(found, invoice_date)


def _shrunk_write_off(of: Account) -> Iterator[Entry]:
    """Yield entries that cut back a write-off once a correction or payment lowers its debt, lest the rest be a gift."""
    for entry in (entry for entry in of.standing if entry.kind == Kind.WRITE_OFF):
        debt = of.debt(entry.debt_id)
        needed = sum(yen for credit, yen in debt.paid if credit == entry) if debt else 0
        if needed < -entry.amount:
            same = {"customer_id": entry.customer_id, "day": entry.day, "reference": entry.reference}
            yield Entry(kind=Kind.REVERSAL, amount=-entry.amount, reverses=entry, **same)
            if needed:
                yield Entry(kind=Kind.WRITE_OFF, amount=-needed, debt_id=entry.debt_id, reason=entry.reason, **same)
            return


def foresee(before: Account, entries: Sequence[Entry]) -> Account:
    """Build the account as posting these unsaved entries will leave it, with its write-offs shrunk."""
    found = before.after(entries)
    while mends := list(_shrunk_write_off(found)):
        found = found.after(mends)
    return found


def invoice_entries(invoices: Sequence[Invoice]) -> list[Entry]:
    """Make the unsaved entry of each numbered invoice, which need not be stored yet."""
    originals = Entry.objects.filter(invoice__in=[invoice.replaces_id for invoice in invoices if invoice.replaces_id])
    by_invoice = {entry.invoice_id: entry for entry in originals}
    return [_invoice_entry(invoice, by_invoice.get(invoice.replaces_id)) for invoice in invoices]


def post_invoices(entries: Sequence[Entry], invoices: Sequence[Invoice], author: trail.Author) -> None:
    """Add the invoices' entries. Call it in the transaction that stored the invoices, under its numbering lock."""
    for entry, invoice in zip(entries, invoices, strict=True):
        entry.invoice = invoice
    _store(entries, author)


def _invoice_entry(invoice: Invoice, replaced: Entry | None) -> Entry:
    entry = Entry(
        customer_id=invoice.customer_id,
        kind=Kind.CREDIT_NOTE if invoice.kind == Invoice.Kind.CREDIT_NOTE else Kind.INVOICE,
        day=invoice.invoice_date,
        amount=invoice.total,
        reference=str(invoice),
        contract_id=invoice.contract_id,
        month=invoice.month,
        due_date=invoice.due_date,
    )
    if replaced and replaced.customer_id == invoice.customer_id:
        entry.debt_id = replaced.debt_id or replaced.pk
    elif replaced:
        entry.changed_customer = True
    bill, inputs = invoice.bill, invoice.inputs
    if inputs.spans and (version := inputs.spans[-1].version) and inputs.tax_percent is not None:
        # A discount that eats into the charge leaves only the rest to be paid.
        entry.charge, entry.interest_percent = max(0, min(bill.charge, bill.total)), version.terms.interest_percent
        base = interest.interest_base(charge=bill.charge, surcharge=bill.surcharge, tax_percent=inputs.tax_percent)
        entry.interest_base = max(0, base) * entry.charge // bill.charge if entry.charge else 0
    return entry


def after_issue(invoices: Sequence[Invoice], author: trail.Author) -> None:
    """Refresh the accounts that new invoices affect, and set apart the items of contracts that are fully billed.

    An ordinary invoice changes no interest, unless it is dated before payments that are already known.
    """
    if not invoices:
        return
    later = Entry.objects.filter(customer__in={invoice.customer_id for invoice in invoices}, amount__lt=0)
    later = later.filter(day__gte=min(invoice.invoice_date for invoice in invoices))
    corrected = {invoice.customer_id for invoice in invoices if invoice.replaces_id}
    refresh(corrected | set(later.values_list("customer_id", flat=True)), author, invoices[0].invoice_date)
    set_apart_final_items({invoice.contract_id for invoice in invoices if invoice.contract.ends_on})
