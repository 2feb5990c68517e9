"""What the portal's home page and list of invoices say about payment."""

from datetime import date
from typing import Any

from django.contrib.auth.models import AnonymousUser
from django.utils.translation import gettext as _

from billing.access import portal_scope
from billing.models import Entry
from billing.receivables import ledger
from billing.receivables.account import Debt
from customers.models import User
from tariffs.formatting import yen


def balance_context(user: User | AnonymousUser, today: date) -> dict[str, Any]:
    """Return the balance, what is due, and `states` by invoice id: none for one cancelled or asking for nothing."""
    if not (customer := portal_scope(user).accounts.first()):
        return {"states": {}}
    account = ledger.account(customer.pk)
    coming = [(due, owed) for debt in account.open_debts for due, owed in debt.unpaid() if due >= today]
    next_due = min((due for due, _owed in coming), default=None)
    return {
        "account": account,
        "next_due": next_due,
        "next_amount": sum(owed for due, owed in coming if due == next_due),
        "overdue": sum(debt.overdue(today) for debt in account.open_debts),
        "states": {debt.current.invoice_id: _state(debt) for debt in account.debts},
    }


def _state(debt: Debt) -> str:
    if debt.open == debt.amount:
        return _("Payment awaited")
    if debt.open:
        return _("%(amount)s left to pay") % {"amount": yen(debt.open)}
    written_off = any(entry.kind == Entry.Kind.WRITE_OFF for entry, _yen in debt.paid)
    return _("Nothing to pay") if written_off else _("Paid in full")
