"""What a change to a contract means for the invoices that are issued already."""

from collections.abc import Sequence
from dataclasses import dataclass

from billing.corrections.recalculation import recalculate
from billing.drafts import hold_messages
from billing.models import Invoice
from customers.contract_status import terms_on
from customers.models import Customer

MOST_PRICED = 24
"""Pricing holds the inputs lock, so a preview prices only the earliest invoices."""


@dataclass(frozen=True)
class ReachedInvoice:
    invoice: Invoice
    difference: int | None
    """What a correction would add. None if it would be held."""
    holds: list[str]
    addressee: Customer | None
    """Who holds the contract on its last day, if it went to another."""


@dataclass(frozen=True)
class ReachedInvoices:
    wrong: list[ReachedInvoice]
    same: list[Invoice]
    unpriced: Sequence[Invoice]


def price_again(invoices: Sequence[Invoice]) -> ReachedInvoices:
    """Price a contract's invoices from today's inputs, and sort out those that would need correcting."""
    wrong, same = [], []
    whole = Invoice.objects.filter(pk__in=[each.pk for each in invoices[:MOST_PRICED]]).select_related("customer")
    for found in recalculate(list(whole)):
        holder = terms_on(found.contract, found.invoice.period_end).customer
        addressee = None if holder.pk == found.invoice.customer_id else holder
        if found.difference == 0 and not addressee:
            same.append(found.invoice)
        else:
            holds = list(dict.fromkeys(map(hold_messages.message, found.holds)))
            wrong.append(ReachedInvoice(found.invoice, found.difference, holds, addressee))
    return ReachedInvoices(wrong, same, invoices[MOST_PRICED:])
