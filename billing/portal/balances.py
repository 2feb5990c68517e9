"""What the portal's home page and list of invoices say about payment."""

from datetime import date
from typing import Any

from django.contrib.auth.models import AnonymousUser
from django.utils.translation import gettext as _

from billing.access import portal_scope
from billing.receivables import ledger
from billing.receivables.account import Debt
from billing.receivables.owed import what_is_owed
from customers.models import User
from tariffs.formatting import yen


def balance_context(user: User | AnonymousUser, today: date) -> dict[str, Any]:
    """Return the balance, what is due, and `states` by invoice id: none for one cancelled or asking for nothing."""
    if not (customer := portal_scope(user).accounts.first()):
        return {"states": {}}
    account = ledger.account(customer.pk)
    owed = what_is_owed(account.open_debts, customer.payment_method, today, {})
    next_due, next_amount = next(((due, left) for due, left in owed.by_date if due >= today), (None, 0))
    return {
        "account": account,
        "next_due": next_due,
        "next_amount": next_amount,
        "overdue": owed.overdue(today),
        "states": {debt.current.invoice_id: _state(debt) for debt in account.debts},
    }


def _state(debt: Debt) -> str:
    if debt.open == debt.amount:
        return _("Payment awaited")
    if debt.open:
        return _("%(amount)s left to pay") % {"amount": yen(debt.open)}
    return _("Nothing to pay") if debt.is_written_off else _("Paid in full")
