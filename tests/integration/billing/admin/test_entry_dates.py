"""Money with a wrong date. July's invoice of 597,107 yen is dated 5 August and due on 4 September 2026.

Its base for interest is 486,281 yen, as in test_late_interest.py.
"""

from datetime import date

import pytest
from django.core.exceptions import ValidationError

from audit.models import Approval
from billing.accounting import journal
from billing.accounting.balances import Balances
from billing.admin.accounts import FORMS
from billing.models import CustomerAccount, Entry, Item, Receipt
from billing.receivables import account_statement, deposits, entries
from billing.verification import verify
from common.admin_base import admin_url
from tariffs.rules.months import Month
from tests.support import retailer
from tests.support.accounts import TESTER, account, customer_id, pay, post
from tests.support.admin_forms import submit
from tests.support.bank import notice, transfer
from tests.support.books import enter as enter_directly
from tests.support.books import postings
from tests.support.importing import accepted
from tests.support.month_end import AUGUST, supply
from tests.support.overdue import calendar
from tests.support.retailer import JULY_TOTAL, table

pytestmark = pytest.mark.django_db


@pytest.fixture(autouse=True)
def on(monkeypatch):
    go_to = calendar(monkeypatch)
    go_to("2026-10-01")
    supply({"effective_from": "2022-04-01"}, last=AUGUST.last)
    retailer.run()
    return go_to


def page(name="change"):
    return admin_url(CustomerAccount(pk=customer_id()), name)


def enter(staff, form, **fields):
    return submit(staff, f"{page('enter')}?form={form}", **{"reason": "申出による", "method": "transfer", **fields})


def imported(day):
    accepted(table({"customer_code": "C1", "paid_on": day, "amount": JULY_TOTAL}))
    return Entry.objects.last()


def interest():
    return list(Item.objects.values_list("amount", flat=True))


def test_a_payment_dated_ahead_bears_interest_only_once_its_day_has_come(on, clerk):
    imported("2026-10-04")
    retailer.run(issue=False)
    assert interest() == []
    assert "dated in the future" in clerk.get(page()).text
    on("2026-10-04")
    retailer.run(issue=False)
    assert interest() == [486_281 * 30 // 3650]
    assert "dated in the future" not in clerk.get(page()).text


def test_the_overdue_list_says_why_it_proposes_no_reminder_after_such_a_payment(clerk):
    wrong = imported("2027-09-01")
    assert "A payment is dated 2027-09-01, in the future" in clerk.get("/admin/billing/overdueaccount/").text
    post(entries.reversal(wrong, day=date(2026, 10, 1)))
    assert "in the future" not in clerk.get("/admin/billing/overdueaccount/").text


def test_an_invoice_dated_after_such_a_payment_carries_its_interest():
    imported("2026-10-04")
    retailer.run(AUGUST, invoice_date=date(2026, 10, 5))
    assert Item.objects.get().invoice.bill.late_interest == 486_281 * 30 // 3650


def test_a_payment_dated_next_year_is_reversed_today_and_no_report_is_the_worse(clerk, approver):
    wrong = imported("2027-09-01")
    enter(clerk, "reversal", entry_id=wrong.pk)
    assert account().balance == 0
    approver.decide()
    assert (account().debts[0].open, interest(), verify()) == (JULY_TOTAL, [], [])
    days = (date(2026, 10, 1), date(2027, 8, 31), date(2027, 9, 1))
    assert [Balances(day).net for day in days] == [JULY_TOTAL] * 3
    assert postings(Month(2026, 10)) == []
    bank, owed = "普通預金 対象外", "売掛金 対象外"
    assert postings(Month(2027, 9)) == [(bank, owed, JULY_TOTAL, 0), (owed, bank, JULY_TOTAL, 0)]
    assert account_statement.months(wrong.customer, days[0])[0] == Month(2026, 10)


def test_a_reversal_that_is_approved_after_the_entrys_day_has_come_still_goes_in(on, clerk, approver):
    enter(clerk, "reversal", entry_id=imported("2026-10-02").pk)
    on("2026-10-05")
    approver.decide()
    assert Entry.objects.values_list("kind", "day").last() == ("reversal", date(2026, 10, 2))


@pytest.mark.parametrize("amounts", [{"amount": 5000}, {"amount": -5000}, {"deposit": 5000}])
def test_so_is_an_opening_balance(clerk, approver, amounts):
    enter(clerk, "reversal", entry_id=enter_directly("opening", "2099-01-01", **amounts).pk)
    approver.decide()
    assert (account().balance, account().deposit) == (JULY_TOTAL, 0)


def test_a_past_entry_is_not_reversed_before_its_date(clerk):
    assert (
        "cannot be before 2026-09-01"
        in enter(clerk, "reversal", entry_id=pay(1, "2026-09-01").pk, day="2026-08-31").text
    )


def test_an_old_entry_of_a_long_ledger_is_reversed_by_its_link(clerk):
    same = {
        "customer_id": customer_id(),
        "kind": "payment",
        "amount": -1,
        "day": "2026-09-01",
        "booked_on": "2026-09-01",
    }
    oldest = Entry.objects.bulk_create(Entry(**same) for _each in range(150))[0]
    assert clerk.get(page("enter"), {"form": "reversal"}).text.count("Payment received") == 100
    assert f'entry_id={oldest.pk}"' in clerk.get(page(), {"page": 2}).text
    enter(clerk, f"reversal&entry_id={oldest.pk}")
    assert Approval.objects.get().payload["values"]["entry_id"] == str(oldest.pk)


@pytest.mark.parametrize("form", FORMS)
def test_every_form_refuses_tomorrow_and_takes_a_distant_day_only_with_a_tick(on, clerk, form):
    post(deposits.take(customer_id(), day=date(2026, 9, 1), yen=900, monthly=900, until=None, ground="イ"))
    paid = pay(JULY_TOTAL + 100 if form == "refund" else 100, "2026-09-02")
    values = {"yen": 7, "debt": Entry.objects.first().pk, "entry_id": paid.pk, "monthly": 900, "ground": "イ"}
    on("2027-09-20")
    assert "cannot be in the future" in enter(clerk, form, day="2027-09-21", confirmed="on", **values).text
    assert "2026-09-20 is 365 days ago" in enter(clerk, form, day="2026-09-20", **values).text
    assert (Entry.objects.count(), Approval.objects.count()) == (3, 0)
    answer = enter(clerk, form, day="2026-09-20", confirmed="on", **values)
    assert Entry.objects.count() + Approval.objects.count() == 4
    assert ("365 days ago" in answer.text) == FORMS[form].needs_approval


def test_a_receipt_is_not_matched_by_hand_before_its_day(on, clerk):
    accepted(notice(transfer(JULY_TOTAL, "ﾀﾞﾚｶ", day="081002")))
    url = admin_url(Receipt.objects.get(), "match") + "?customer=C1"
    assert "cannot be matched before its date" in clerk.post(url, follow=True).text
    on("2026-10-02")
    submit(clerk, url)
    assert account().balance == 0


def test_an_entry_in_a_closed_month_says_where_it_is_booked(clerk):
    journal.close(AUGUST, TESTER)
    assert "booked on 2026-09-01" in enter(clerk, "payment", yen=1, day="2026-08-20").text


def test_a_refund_is_not_dated_before_its_credit(clerk, approver):
    pay(JULY_TOTAL, "2026-09-01")
    pay(300_000, "2026-09-25")
    for day in ("2026-08-01", "2026-09-24"):
        assert f"On {day} the credit was only 0 yen" in enter(clerk, "refund", yen=300_000, day=day).text
    enter(clerk, "refund", yen=300_000, day="2026-09-25")
    approver.decide()
    assert (account().balance, interest()) == (0, [])


def test_a_refund_takes_neither_credit_still_to_come_nor_what_a_later_refund_took():
    pay(JULY_TOTAL + 1000, "2026-09-01")
    post(entries.refund(customer_id(), day=date(2026, 9, 10), yen=1000))
    pay(1000, "2026-09-20")
    pay(5000, "2027-01-01")
    with pytest.raises(ValidationError, match="On 2026-09-10 the credit was only 0 yen"):
        entries.refund(customer_id(), day=date(2026, 9, 5), yen=1000)
    with pytest.raises(ValidationError, match="On 2026-10-01 the credit was only 1,000 yen"):
        entries.refund(customer_id(), day=date(2026, 10, 1), yen=1001)


def test_a_refund_of_credit_that_an_invoice_has_used_says_what_interest_it_causes(clerk):
    pay(JULY_TOTAL, "2026-08-01")
    pay(JULY_TOTAL, "2026-09-05")
    assert "133 yen more interest" in enter(clerk, "refund", yen=JULY_TOTAL, day="2026-08-02").text
    assert not Approval.objects.exists()


@pytest.mark.parametrize(
    ("form", "taken", "day", "cause"),
    [
        ("deposit_applied", "2026-09-20", "2026-09-19", "cannot be before 2026-09-20"),
        ("deposit_applied", "2026-07-01", "2026-08-04", "only to an overdue invoice"),
        ("deposit_returned", "2026-09-20", "2026-09-19", "cannot be before 2026-09-20"),
        ("write_off", "2026-07-01", "2026-08-04", "cannot be before 2026-08-05"),
    ],
)
def test_nothing_is_taken_from_a_deposit_or_a_debt_before_it_existed(clerk, form, taken, day, cause):
    enter(clerk, "deposit", yen=900, monthly=900, ground="イ", day=taken)
    assert cause in enter(clerk, form, yen=1, day=day, debt=Entry.objects.first().pk).text
