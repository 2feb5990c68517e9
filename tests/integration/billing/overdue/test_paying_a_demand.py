"""Paying exactly what a notice demanded settles the debts that it named.

C1 owes A (300,000 yen, disputed and the oldest), B (200,000) and C (150,000). A notice demands B and C: 350,000.
"""

from datetime import date

import pytest
from django.utils import timezone

from billing import outbox
from billing.bank import matching, matching_queue
from billing.models import CustomerAccount, Entry, Mail, NoticeKind, Payer, Receipt, ReminderPause
from billing.overdue import ageing, arrears
from billing.overdue.dunning import Proposal
from billing.receivables import entries
from billing.verification import verify
from common.admin_base import admin_url
from customers.models import User
from intake.kana import name_key
from tests.support import retailer
from tests.support.accounts import TESTER, account, customer_id, pay, post
from tests.support.admin_forms import submit
from tests.support.bank import notice, transfer
from tests.support.importing import accepted
from tests.support.month_end import k1
from tests.support.notices import sign
from tests.support.overdue import calendar, owe, two_sites

SENT, PAID, TERMINATES = date(2026, 9, 25), "2026-09-28", date(2026, 10, 10)
NAME = "ｶ)ｶｸｳｼﾖｳｼﾞ"


@pytest.fixture(autouse=True)
def on(db, monkeypatch):
    go_to = calendar(monkeypatch)
    go_to(PAID)
    return go_to


def dispute(debt):
    ReminderPause.objects.create(debt=debt, reason="係争中", paused_by="test", paused_on=SENT)


def demand(kind=NoticeKind.TERMINATION):
    ending = (TERMINATES, [k1()]) if kind == NoticeKind.TERMINATION else ()
    return Proposal(arrears.of(customer_id(), SENT), kind, *ending).send(operator="test")


@pytest.fixture
def debts():
    sign(retailer.contract(1))
    found = [owe(yen, "2026-09-04", day=f"2026-0{n}-05") for n, yen in enumerate((300_000, 200_000, 150_000), 6)]
    dispute(found[0])
    return found


def left():
    return [debt.open for debt in account().debts]


def termination_stands():
    return bool(arrears.terminable([customer_id()], TERMINATES))


def typed(clerk):
    page = admin_url(CustomerAccount.objects.get(), "enter") + "?form=payment"
    submit(clerk, page, day=PAID, yen="350,000", method="transfer")


def in_a_table(clerk):
    retailer.load(retailer.table({"customer_code": "C1", "paid_on": PAID, "amount": 350_000}))


def by_bank(clerk, yen=350_000):
    Payer.objects.create(customer_id=customer_id(), name=NAME, name_key=name_key(NAME))
    accepted(notice(transfer(yen, NAME, day="080928")))


def by_bank_less_its_fee(clerk):
    by_bank(clerk, 349_560)


def from_the_queue(clerk):
    accepted(notice(transfer(350_000, "ﾌﾒｲ", day="080928")))
    receipt = Receipt.objects.get(status="waiting")
    ((suggested,),) = matching.suggestions([receipt])
    matching_queue.confirm(receipt, suggested.shares, TESTER)


@pytest.mark.parametrize("way", [typed, in_a_table, by_bank, by_bank_less_its_fee, from_the_queue])
def test_it_lifts_the_termination_however_the_payment_comes_in(debts, clerk, way):
    demand()
    assert termination_stands()
    way(clerk)
    assert (left(), termination_stands()) == ([300_000, 0, 0], False)
    assert Entry.objects.filter(kind="payment").count() == 1
    assert verify() == []


def test_a_reminder_ties_a_payment_too_and_its_page_says_what_is_left(debts, client):
    page = f"/portal/notices/{demand(NoticeKind.REMINDER).pk}/"
    client.force_login(User.objects.create(username="one", customer_id=customer_id()))
    assert "¥350,000 of what this notice asked for is left" in client.get(page).text
    pay(350_000, PAID)
    assert left() == [300_000, 0, 0]
    assert "nothing that this notice asked for is left" in client.get(page).text


@pytest.mark.parametrize("kind", [NoticeKind.REMINDER, NoticeKind.TERMINATION])
@pytest.mark.parametrize(
    ("paid", "says", "demands"),
    [
        (0, "", True),
        (50_000, "お支払い残額は300,000円です", True),
        (350_000, "お支払いいただくものはございません", False),
    ],
)
def test_a_mail_that_goes_after_a_payment_says_what_is_left(debts, sent_mail, kind, paid, says, demands):
    demand(kind)
    if paid:
        pay(paid, PAID, debt=debts[1])
    Mail.objects.update(due_at=timezone.now())
    outbox.send_due()
    (mail,) = sent_mail
    assert says in mail.body
    assert ("2026年9月28日現在" in mail.body, "350,000円" in mail.body) == (bool(paid), demands)


def test_no_more_is_left_of_a_notice_than_it_asked_for(debts, client):
    earlier = pay(50_000, "2026-09-01", debt=debts[1])
    page = f"/portal/notices/{demand().pk}/"
    post(entries.reversal(earlier, day=SENT))
    client.force_login(User.objects.create(username="one", customer_id=customer_id()))
    assert "¥300,000 of what this notice asked for is left" in client.get(page).text


@pytest.mark.parametrize(
    ("yen", "day", "named", "expected"),
    [
        (349_999, PAID, None, [0, 150_001, 150_000]),
        (350_001, PAID, None, [0, 149_999, 150_000]),
        (350_000, "2026-09-24", None, [0, 150_000, 150_000]),
        (350_000, "2026-09-25", None, [300_000, 0, 0]),
        (350_000, PAID, 0, [0, 150_000, 150_000]),
        (350_000, PAID, 2, [300_000, 0, 0]),
    ],
)
def test_only_the_exact_sum_since_the_notice_is_tied_unless_it_names_another_invoice(debts, yen, day, named, expected):
    demand()
    pay(yen, day, debt=None if named is None else debts[named])
    assert left() == expected


def test_the_termination_stands_again_if_the_payment_is_reversed(debts):
    demand()
    post(entries.reversal(pay(350_000, PAID), day=date(2026, 9, 28)))
    assert (left(), termination_stands()) == ([300_000, 200_000, 150_000], True)


def test_two_notices_of_one_sum_are_paid_by_two_rows_of_one_file(debts):
    demand(NoticeKind.REMINDER)
    for debt in debts[1:]:
        dispute(debt)
    owe(350_000, "2026-09-04", day="2026-08-06")
    demand()
    rows = [{"customer_code": "C1", "paid_on": day, "amount": 350_000} for day in ("2026-09-27", PAID)]
    retailer.load(retailer.table(*rows))
    assert left() == [300_000, 0, 0, 0]


def test_it_recovers_a_demanded_debt_that_was_written_off(debts):
    demand()
    post(entries.write_off(debts[2], day=date(2026, 9, 26), yen=150_000))
    pay(350_000, PAID)
    assert (left(), account().balance) == ([300_000, 0, 0], 300_000)


def test_the_ageing_report_follows_the_tie():
    sign(retailer.contract(1))
    dispute(owe(100, "2026-07-04", day="2026-06-05"))
    owe(100, "2026-09-04", day="2026-08-05")
    demand()
    pay(100, PAID)
    assert ageing.report(date(2026, 9, 30))[0].bands == (0, 0, 0, 100, 0)


def test_a_transfer_that_quotes_only_one_of_the_invoices_settles_them_all():
    two_sites()
    dispute(owe(300_000, "2026-07-04", day="2026-06-05"))
    demand()
    accepted(notice(transfer(2 * retailer.JULY_TOTAL - 440, "ﾌﾒｲ", day="080928", edi="00000002")))
    assert (left(), termination_stands()) == ([300_000, 0, 0], False)
