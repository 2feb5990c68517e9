"""Where today's data, which the advice goes by, contradicts the customer's invoices."""

from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass

from django.utils.translation import gettext as _

from billing.advice.site import Site
from billing.models import Invoice, Item
from billing.rating.bill import Bill
from tariffs.formatting import number, yen


@dataclass(frozen=True)
class InvoiceDifference:
    invoice: Invoice
    figures: list[tuple[str, str, str]]
    """Each differing figure's name, its value on the invoice, and today's. Empty while the month cannot be priced."""
    outcome: str
    """What becomes of the invoice, in words for the customer."""


def invoice_differences(site: Site, invoices: Collection[Invoice]) -> list[InvoiceDifference]:
    """Compare some of `site.invoices` with today's prices. It does not wait for the search for corrections."""
    corrected = Item.objects.filter(corrects__in=invoices)
    carried, found = set(corrected.values_list("corrects", flat=True)), []
    for invoice in invoices:
        today = site.priced(invoice.month)
        if not isinstance(today, Bill):
            found.append(InvoiceDifference(invoice, [], _("This month cannot be calculated again at present.")))
        elif figures := list(_differing(invoice.bill, today)):
            outcome = _outcome(invoice, today, carried=invoice.pk in carried)
            found.append(InvoiceDifference(invoice, figures, outcome))
    return found


def _charge(bill: Bill) -> int:
    return bill.charge + bill.excess_charge


def _differing(invoiced: Bill, today: Bill) -> Iterator[tuple[str, str, str]]:
    shown: dict[str, Callable[[Bill], str]] = {
        _("Charge for the month"): lambda bill: yen(_charge(bill)),
        _("Use"): lambda bill: f"{number(bill.kwh)} kWh",
        _("Maximum demand"): lambda bill: f"{number(bill.max_demand_kw)} kW",
        _("Contract power"): lambda bill: f"{number(bill.contract_kw)} kW",
        _("Power factor"): lambda bill: f"{bill.power_factor}%",
    }
    return ((name, text(invoiced), text(today)) for name, text in shown.items() if text(invoiced) != text(today))


def _outcome(invoice: Invoice, today: Bill, *, carried: bool) -> str:
    correction = getattr(invoice, "correction", None)
    if carried and not correction:
        return _("The difference is settled on a later invoice.")
    if (correction and correction.left_by) or _charge(invoice.bill) == _charge(today):
        return _("The invoice stands as it was issued.")
    return _("We are checking this. The invoice stands until we send a correction.")
