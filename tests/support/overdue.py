"""Shorthand for tests of late accounts."""

from datetime import date, datetime, timedelta

from django.contrib.sessions.models import Session
from django.utils import timezone

from billing.models import Entry
from customers.models import Contract
from tests.support import retailer
from tests.support.accounts import customer_id, post


def calendar(monkeypatch):
    """A function that makes it noon on a day."""

    def go_to(day):
        noon = datetime.fromisoformat(f"{day}T12:00+09:00")
        monkeypatch.setattr(timezone, "now", lambda: noon)
        Session.objects.update(expire_date=noon + timedelta(days=1))  # Staff stay logged in.

    return go_to


def owe(yen, due, *, day="2026-01-05", site=1, **more):
    """A debt of contract K1, K2, …, without the month-end run that an invoice takes."""
    dates = {"day": date.fromisoformat(day), "due_date": date.fromisoformat(due)}
    values = {"kind": "opening", "contract": Contract.objects.get(number=f"K{site}"), **dates, **more}
    return post(Entry(customer_id=customer_id(site), amount=yen, **values))


def two_sites():
    """July's invoices 1 and 2 are C1's, and 3 is C3's. Each is dated 5 August and due on 4 September 2026."""
    retailer.load(
        retailer.table(retailer.ISSUER),
        retailer.table(retailer.adjustment()),
        retailer.table(
            retailer.contract(1),
            retailer.contract(2, customer_code="C1", customer_name="架空商事1株式会社"),
            retailer.contract(3),
        ),
        retailer.table(*map(retailer.statement, (1, 2, 3))),
        retailer.table(*(row for site in (1, 2, 3) for row in retailer.readings(site))),
    )
    retailer.run()
