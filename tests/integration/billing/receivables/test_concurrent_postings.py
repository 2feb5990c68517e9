"""Payments, a run and readers at once, on PostgreSQL, while every posting tries to store a checkpoint."""

from concurrent.futures import ThreadPoolExecutor

import pytest
from django.db import connection

from billing.models import Entry
from billing.models.ledger import AccountCheckpoint
from billing.receivables import checkpoints, entries, ledger
from billing.verification import verify
from tariffs.rules.months import Month
from tests.support import retailer
from tests.support.accounts import TESTER, customer_id
from tests.support.month_end import supply
from tests.support.overdue import calendar

pytestmark = [
    pytest.mark.usefixtures("transactional_db"),
    pytest.mark.skipif(connection.vendor != "postgresql", reason="SQLite has one writer at a time"),
]


def test_no_checkpoint_misses_an_entry_that_another_connection_posts(monkeypatch):
    monkeypatch.setattr(checkpoints, "FEWEST_ENTRIES", 1)
    calendar(monkeypatch)("2026-08-25")
    supply()
    pk = customer_id()

    def post_paid_debts():
        for month in Month(2025, 9).through(Month(2026, 8)):
            debt = Entry(customer_id=pk, kind="opening", day=month.day(5), due_date=month.last, amount=1000)
            ledger.post([debt, entries.payment(pk, day=month.day(20), yen=1000, method="transfer")], TESTER)

    def read():
        assert {ledger.recent_account(pk).balance for _turn in range(60)} <= {0, retailer.JULY_TOTAL}

    def on_its_own_connection(work):
        try:
            work()
        finally:
            connection.close()

    with ThreadPoolExecutor(5) as pool:
        list(pool.map(on_its_own_connection, [*[post_paid_debts] * 3, read, retailer.run]))
    recent, whole = ledger.recent_account(pk), ledger.account(pk)
    assert (recent.balance, recent.open_debts) == (retailer.JULY_TOTAL, whole.open_debts)
    assert (AccountCheckpoint.objects.exists(), verify()) == (True, [])
