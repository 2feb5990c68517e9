"""Shorthand for tests of the ledger."""

from datetime import date

from audit.trail import Author
from billing.receivables import entries, ledger
from customers.models import Customer

TESTER = Author("test")


def customer_id(site=1):
    return Customer.objects.get(code=f"C{site}").pk


def account(site=1):
    return ledger.account(customer_id(site))


def post(entry):
    ledger.post([entry], TESTER)
    return entry


def pay(yen, day, site=1, **more):
    return post(
        entries.payment(customer_id(site), day=date.fromisoformat(day), yen=yen, **{"method": "transfer", **more})
    )
