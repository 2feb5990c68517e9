"""A customer's account in the admin, with July's invoice of 597,107 yen."""

from datetime import date

import pytest

from billing.admin.accounts import FORMS
from billing.models import CustomerAccount, Entry
from billing.receivables import entries
from common.admin_base import admin_url
from tests.support import retailer
from tests.support.accounts import account, customer_id, pay, post
from tests.support.admin_forms import shown_values, submit
from tests.support.overdue import calendar
from tests.support.retailer import JULY_TOTAL, load, table

pytestmark = pytest.mark.django_db


@pytest.fixture(autouse=True)
def july(monkeypatch):
    calendar(monkeypatch)("2026-10-01")
    retailer.ready_for_july()
    retailer.run()


def url(form):
    return f"{admin_url(CustomerAccount.objects.get(), 'enter')}?form={form}"


def enter(staff, form, **fields):
    return submit(staff, url(form), **{"day": "2026-09-01", "reason": "申出による", "method": "transfer", **fields})


def test_a_clerk_enters_a_card_payment_once_however_often_the_form_is_sent(clerk, approver):
    values = shown_values(clerk.get(url("payment"))) | {"day": "2026-09-01", "yen": "500,000", "method": "card"}
    pages = [clerk.post(url("payment"), values, follow=True) for _click in range(2)]
    assert "97,107" in pages[0].text
    assert "has changed since" in pages[1].text
    assert Entry.objects.values_list("kind", "day", "amount", "method").last() == (
        "payment",
        date(2026, 9, 1),
        -500_000,
        "card",
    )
    assert approver.get(url("payment")).status_code == 403


@pytest.mark.parametrize(
    ("form", "fields", "cause"),
    [
        ("payment", {"yen": 0}, "1 yen or more"),
        ("payment", {"yen": "1.5"}, "not a whole number"),
        ("payment", {"yen": 1, "day": "2199-01-01"}, "in the future"),
        ("payment", {"yen": 1, "reason": "VISA 4111-1111-1111-1111"}, "card number"),
        ("refund", {"yen": 1}, "at most 0 yen"),
        ("write_off", {"yen": JULY_TOTAL + 1}, "at most 597,107 yen"),
        ("write_off", {"yen": 1, "day": "2026-08-01"}, "cannot be before"),
    ],
)
def test_what_the_account_does_not_allow_is_refused(clerk, form, fields, cause):
    assert cause in enter(clerk, form, debt=Entry.objects.get().pk, **fields).text
    assert Entry.objects.count() == 1


def test_the_button_says_whether_the_entry_waits_for_approval(clerk):
    asking = [name for name in FORMS if 'value="Ask for approval"' in clerk.get(url(name)).text]
    assert asking == ["reversal", "refund", "write_off", "deposit_returned"]


def test_a_refund_waits_for_approval_and_is_checked_again_then(clerk, approver):
    pay(600_000, "2026-08-20")
    enter(clerk, "refund", yen=2000)
    enter(clerk, "refund", yen=2893)
    assert account().credit == 2893
    requests = list(clerk.get(admin_url(CustomerAccount.objects.get())).context["waiting"])
    pages = [approver.decide(approval=request) for request in requests]
    assert (account().balance, "at most 0 yen" in pages[1].text) == (0, True)


def test_a_write_off_and_a_reversal_wait_for_approval(clerk, approver):
    enter(clerk, "write_off", debt=Entry.objects.get().pk, yen=7107)
    assert account().balance == JULY_TOTAL
    approver.decide()
    assert account().balance == 590_000
    enter(clerk, "reversal", entry_id=Entry.objects.last().pk)
    approver.decide()
    assert (account().balance, account().debts[0].open) == (JULY_TOTAL, JULY_TOTAL)


def test_a_write_off_shrinks_with_its_debt_and_never_becomes_credit():
    pay(500_000, "2026-08-20")
    post(entries.write_off(Entry.objects.first(), day=date(2026, 9, 1), yen=97_107))
    load(table(retailer.adjustment(yen="-9.00")))
    retailer.run(correct=True, invoice_date=date(2026, 9, 10))
    assert (account().balance, [e.amount for e in account().standing if e.kind == "write_off"]) == (0, [-82_227])
    pay(1000, "2026-09-11")
    assert (account().credit, entries.refundable(customer_id())) == (1000, 0)
