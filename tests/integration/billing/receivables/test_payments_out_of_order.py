"""Payments that reach the ledger before or after their day. July's invoice is due on 4 September 2026."""

from datetime import date

import pytest

from audit.models import Approval
from billing.bank.equal_payments import cautions_for_typed
from billing.models import Entry, Invoice, Item
from billing.receivables import entries
from billing.receivables.account_statement import account_statement_for
from billing.verification import verify
from common.admin_base import admin_url
from customers.models import Customer
from tests.support import retailer
from tests.support.accounts import account, pay
from tests.support.bank import notice, transfer
from tests.support.importing import accepted
from tests.support.month_end import AUGUST, billed, supply
from tests.support.overdue import calendar
from tests.support.receipts import SAKURA, known
from tests.support.retailer import JULY_TOTAL
from tests.support.reverting import revert

pytestmark = pytest.mark.django_db
BASE = 486_281


@pytest.fixture(autouse=True)
def go_to(monkeypatch):
    go_to = calendar(monkeypatch)
    go_to("2026-09-20")
    supply({"effective_from": "2022-04-01"}, last=AUGUST.last)
    billed()
    return go_to


def interest():
    return list(Item.objects.values_list("amount", flat=True))


class TestARevertedCancellation:
    def cancel_and_revert(self, paid_on, cancelled_on):
        known(1)
        accepted(notice(transfer(JULY_TOTAL, SAKURA, day=paid_on, ref=7)))
        for _twice in range(2):
            cancelled = accepted(notice(transfer(JULY_TOTAL, SAKURA, day=cancelled_on, ref=7, cancels=True)))
            assert (account().balance, interest()) == (JULY_TOTAL, [])
            revert(cancelled)

    def test_the_payment_counts_once_on_every_day(self):
        self.cancel_and_revert("080828", "080910")
        days = [date(2026, 8, 27), date(2026, 8, 28), date(2026, 9, 9), date(2026, 9, 10)]
        for column in ("day", "booked_on"):
            sums = [sum(e.amount for e in Entry.objects.filter(**{f"{column}__lte": day})) for day in days]
            assert sums == [JULY_TOTAL, 0, 0, 0]
        statements = [account_statement_for(Customer.objects.get(), month) for month in (AUGUST, AUGUST + 1)]
        assert [(each.paid, each.closing) for each in statements] == [(JULY_TOTAL, 0), (0, 0)]
        assert (interest(), verify()) == ([], [])

    def test_interest_ends_on_the_day_of_the_transfer(self):
        self.cancel_and_revert("080907", "080918")
        item = Item.objects.get()
        assert (item.amount, item.day) == (BASE * 3 // 3650, date(2026, 9, 7))
        assert "入金 2026/09/07" in item.steps

    def test_the_same_money_typed_in_is_still_doubted(self):
        self.cancel_and_revert("080828", "080910")
        typed = entries.payment(account().entries[0].customer_id, day=date(2026, 8, 28), yen=JULY_TOTAL, method="card")
        assert len(cautions_for_typed(typed)) == 1


@pytest.mark.parametrize("posted", ["before the request", "while it waits"])
def test_the_approver_sees_the_interest_of_a_payment_posted_ahead(posted, clerk, approver, go_to):
    if posted == "before the request":
        pay(JULY_TOTAL, "2026-09-24")
    retailer.run(AUGUST, issue=False, invoice_date=date(2026, 9, 20))
    clerk.ask_to_issue("2026-08", "2026-09-25")
    if posted == "while it waits":
        pay(JULY_TOTAL, "2026-09-24")
    shown = approver.get(admin_url(Approval.objects.get())).context
    assert (shown["count"], len(shown["check"].outdated), interest()) == (0, 1, [BASE * 20 // 3650])

    approver.post(admin_url(Approval.objects.get(), "redraft"))
    go_to("2026-09-25")
    clerk.ask_to_issue("2026-08", "2026-09-25")
    approver.decide()
    assert Invoice.objects.get(month=AUGUST).bill.late_interest == BASE * 20 // 3650


def test_a_waiting_request_brings_no_interest_for_a_later_day(clerk, approver):
    retailer.run(AUGUST, issue=False, invoice_date=date(2026, 9, 20))
    clerk.ask_to_issue("2026-08", "2026-09-25")
    pay(JULY_TOTAL, "2026-09-26")
    approver.decide()
    assert (Invoice.objects.get(month=AUGUST).bill.late_interest, interest()) == (0, [])
