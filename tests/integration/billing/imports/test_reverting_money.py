"""Taking back files that post to the ledger, and reverting in the admin with its approvals."""

from datetime import date

import pytest
from django.core.exceptions import ValidationError
from django.db import IntegrityError, transaction
from django.utils import timezone

from audit.models import Approval
from billing.accounting import journal
from billing.bank import debit_requests, matching_queue
from billing.bank.matching import Share
from billing.models import Debit, DebitPart, DebitRequest, Entry, Payer, Receipt
from billing.receivables import deposits, entries
from billing.verification import verify
from common.admin_base import admin_url
from customers.models import Statement
from intake.models import ImportedFile, Revert
from tariffs.models import UnitPrice
from tests.integration.billing.bank.test_direct_debit import SEPTEMBER, by_debit, nothing_to_request, request
from tests.support.accounts import TESTER, account, customer_id, pay, post
from tests.support.admin_forms import shown_values, submit
from tests.support.bank import debit, debit_file, notice, owe, transfer
from tests.support.importing import accepted, counts
from tests.support.month_end import AUGUST
from tests.support.office import Staff
from tests.support.retailer import adjustment, load, statement, table
from tests.support.reverting import reasons, revert

pytestmark = pytest.mark.django_db


def payment(site=1, yen=5000, day="2026-08-20"):
    return {"customer_code": f"C{site}", "paid_on": day, "amount": yen}


def statuses():
    return list(Receipt.objects.order_by("pk").values_list("status", flat=True))


def preview(client, record, reason="誤り"):
    return submit(client, admin_url(record, "revert"), reason=reason)


def go_on(client, record, page, **changes):
    return client.post(admin_url(record, "revert"), shown_values(page) | {"revert": "1"} | changes, follow=True)


class TestReceipts:
    def test_a_closed_month_stays_as_it_is_and_the_file_can_go_in_again(self):
        owe(1, 5000)
        record = accepted(table(payment()))
        journal.close(AUGUST, TESTER)
        revert(record)
        reversal = Entry.objects.get(kind="reversal")
        assert (reversal.day, reversal.booked_on) == (timezone.localdate(),) * 2
        assert (account().balance, reversal.reason, verify()) == (5000, "誤ったファイル", [])
        assert not matching_queue.can_reopen(Receipt.objects.get())
        accepted(table(payment()))
        assert (account().balance, statuses()) == (0, ["reverted", "posted"])

    def test_a_payment_dated_in_the_future_is_reversed_at_once(self):
        owe(1, 5000)
        revert(accepted(table(payment(day="2099-01-05"))))
        assert (account().balance, verify()) == (5000, [])

    def test_what_staff_dealt_with_or_a_later_file_repeats_stays_and_is_not_posted_twice(self):
        owe(1, 5000)
        data = table(payment(), *({"paid_on": "2026-08-21", "amount": yen, "payer_name": "ﾔﾏﾀﾞ"} for yen in (1, 2, 3)))
        record = accepted(data)
        matching_queue.confirm(Receipt.objects.get(amount=1), [Share(customer_id(), 1)], TESTER)
        matching_queue.set_aside(Receipt.objects.get(amount=2), "家賃", TESTER)
        accepted(table(payment()), "later.csv")
        assert [why.split(".")[0] for why in reasons(revert(record))] == [
            "A later file, later",
            "Staff have matched it since",
            "Staff have set it aside since",
        ]
        assert statuses() == ["posted", "posted", "set_aside", "reverted", "waiting"]
        accepted(data)
        assert account().balance == -1

    def test_a_payment_stays_if_a_refund_has_paid_it_out(self):
        owe(1, 5000)
        owe(2)
        pay(700, "2026-08-01", site=2)
        record = accepted(table(payment(yen=8000), payment(2, 100), payment(2, 200)))
        for site, yen in ((1, 3000), (2, 750)):
            post(entries.refund(customer_id(site), day=date(2026, 9, 1), yen=yen))
        report = revert(record)
        assert reasons(report) == ["Another record refers to it (2026-09-01 Refund)."] * 2
        assert [subject.split()[0] for subject, _why in report.left] == ["C1", "C2"]
        assert (account(1).balance, account(2).balance) == (0, -50)
        assert statuses() == ["posted", "posted", "reverted"]

    def test_a_name_that_staff_taught_is_forgotten_once_their_match_is_reversed(self):
        owe(1, 5000)
        record = accepted(notice(transfer(5000, "ﾔﾏﾀﾞ")))
        matching_queue.confirm(Receipt.objects.get(), [Share(customer_id(), 5000)], TESTER)
        assert (len(revert(record).left), Payer.objects.count(), account().balance) == (1, 1, 0)
        post(entries.reversal(account().entries[-1], day=SEPTEMBER))
        matching_queue.reopen(Receipt.objects.get(), TESTER)
        assert not Payer.objects.exists()

    def test_a_transfer_stands_again_when_the_banks_cancellation_is_reverted(self):
        owe(1, 5000)
        load(table({"customer_code": "C1", "payer_name": "ｶｸｳ", "payer_code": 7}))
        paid, cancelled = (accepted(notice(transfer(5000, "ｶｸｳ", code=7, cancels=each))) for each in (False, True))
        assert account().balance == 5000
        assert revert(cancelled).needs_approval
        assert (account().balance, statuses(), verify()) == (0, ["posted", "reverted"], [])
        revert(paid)
        assert account().balance == 5000


class TestDebits:
    @pytest.fixture(autouse=True)
    def made(self):
        owe(1, 1000)
        owe(2, 5000)
        by_debit(1, 2)
        return request()

    def test_no_invoice_is_freed_for_a_second_debit(self, made, clerk):
        wrong = accepted(debit_file(debit(1, 1000), debit(2, 5000, result=1)))
        with pytest.raises(IntegrityError), transaction.atomic():
            DebitPart.objects.update(state="requested")
        revert(wrong)
        assert (account(1).balance, account(2).balance, nothing_to_request()) == (1000, 5000, True)
        with pytest.raises(ValidationError, match="nothing to request"):
            request(SEPTEMBER, again=[customer_id(1), customer_id(2)])
        with pytest.raises(ValidationError, match="The bank has answered this request"):
            debit_requests.withdraw(made, "やり直し", TESTER)
        assert "Withdraw the debit request" not in clerk.get(admin_url(made)).text
        accepted(debit_file(debit(1, 1000, result=1), debit(2, 5000)))
        assert (account(1).balance, account(2).balance, DebitRequest.objects.get().status) == (1000, 0, "answered")

    def test_a_failure_that_was_requested_again_keeps_its_result(self):
        data = debit_file(debit(1, 1000), debit(2, 5000, result=1))
        record = accepted(data)
        request(SEPTEMBER, again=[customer_id(2)])
        assert reasons(revert(record)) == ["A later debit request has the same invoice."]
        again = accepted(data)
        assert (counts(again), account(1).balance, account(2).balance) == ((1, 0, 1), 0, 5000)
        revert(again)
        other = accepted(debit_file(debit(1, 1000), debit(2, 5000)))
        assert "the result stays “Insufficient funds”" in other.notices[0]
        assert [each.result for each in Debit.objects.all()] == ["0", "1", ""]

    def test_a_payment_that_was_reversed_by_hand_is_not_posted_again(self):
        data = debit_file(debit(1, 1000), debit(2, 5000))
        record = accepted(data)
        post(entries.reversal(account(1).entries[-1], day=SEPTEMBER))
        assert reasons(revert(record)) == ["Its payment has been reversed since."]
        accepted(data)
        assert (account(1).balance, account(2).balance, nothing_to_request()) == (1000, 0, True)

    def test_a_debit_that_was_refunded_keeps_its_result(self):
        pay(1000, "2026-08-25")
        record = accepted(debit_file(debit(1, 1000), debit(2, 5000)))
        post(entries.refund(customer_id(), day=SEPTEMBER, yen=1000))
        assert reasons(revert(record)) == ["Another record refers to it (2026-09-28 Refund)."]
        assert (account(1).balance, account(2).balance) == (0, 5000)

    def test_the_payment_of_a_withdrawn_request_stays(self, made):
        debit_requests.withdraw(made, "誤って取り下げ", TESTER)
        record = accepted(table(payment(1, 1000, "2026-08-27") | {"method": "debit"}))
        assert "could be debited again" in reasons(revert(record))[0]
        assert account(1).balance == 0


def test_opening_balances_stay_where_the_ledger_or_a_debit_refers_to_them():
    rows = [(1, "invoice", 100), (2, "invoice", 20), (3, "invoice", 3), (3, "deposit", 4000)]
    for site in (1, 2, 3):
        owe(site)
    own = [
        {
            "customer_code": f"C{site}",
            "balance_kind": kind,
            "old_number": kind,
            "arose_on": "2026-06-05",
            "balance": yen,
        }
        for site, kind, yen in rows
    ]
    totals = [{"balance_kind": "invoice_total", "balance": 123}, {"balance_kind": "deposit_total", "balance": 4000}]
    record = accepted(table(*own, *totals))
    pay(60, "2026-07-01", debt=account(1).entries[0])
    by_debit(2)
    request()
    post(deposits.repayment(customer_id(3), day=date(2026, 7, 1), yen=1))
    assert reasons(revert(record)) == [
        "Another record refers to it (2026-07-01 Payment received).",
        "Another record refers to it (debit request).",
        "The deposit has been applied or returned since.",
    ]
    assert ([account(site).balance for site in (1, 2, 3)], verify()) == ([40, 20, 0], [])
    assert counts(accepted(table(*own, *totals))) == (1, 0, 3)


def opening(kind, yen):
    row = {"customer_code": "C1", "balance_kind": kind, "old_number": "A-1", "arose_on": "2026-06-05", "balance": yen}
    return table(row, {"balance_kind": f"{kind}_total", "balance": yen})


def test_an_opening_credit_that_was_refunded_stays():
    owe(1)
    record = accepted(opening("credit", 900))
    post(entries.refund(customer_id(), day=SEPTEMBER, yen=900))
    assert (reasons(revert(record)), account().balance) == (["Another record refers to it (2026-09-28 Refund)."], 0)


def test_an_opening_debt_is_not_debited_twice_through_a_result_that_wrongly_says_it_failed():
    owe(1)
    balances = accepted(opening("invoice", 1000))
    by_debit(1)
    request()
    wrong = accepted(debit_file(debit(1, 1000, result=1)))
    revert(balances)
    revert(wrong)
    load(opening("invoice", 1000))
    assert nothing_to_request()


class TestInTheAdmin:
    def test_it_takes_a_preview_and_a_reason_and_no_approval_that_the_import_did_not(self, clerk):
        record = accepted(table(statement()))
        assert admin_url(record, "revert") in clerk.get(admin_url(record)).text
        page = preview(clerk, record)
        assert "Removed: 1." in page.text
        assert "This field is required" in go_on(clerk, record, page, reason=" ").text
        assert Statement.objects.exists()
        done = go_on(clerk, record, preview(clerk, record, "<b>別の月</b>"))
        assert "&lt;b&gt;別の月" in done.text
        assert (Statement.objects.exists(), Approval.objects.exists()) == (False, False)
        assert "already been reverted" in go_on(clerk, record, page).text
        assert admin_url(record, "revert") not in clerk.get(admin_url(record)).text
        assert "&lt;b&gt;別の月" in clerk.get("/admin/audit/change/").text + clerk.get(admin_url(record)).text
        assert "Deleted" in clerk.get(admin_url(Revert.objects.get(), "changes")).text

    def test_a_preview_that_no_longer_holds_is_shown_again(self, clerk):
        record = accepted(table(statement(1), statement(2)))
        page = preview(clerk, record)
        load(table(statement(2)))
        again = go_on(clerk, record, page)
        assert ("has changed since the preview" in again.text, "repeats it" in again.text) == (True, True)
        assert not Revert.objects.exists()

    @pytest.mark.parametrize("role", ["viewer", "approver"])
    def test_those_who_cannot_import_cannot_revert(self, role):
        record, staff = accepted(table(statement())), Staff(role)
        assert admin_url(record, "revert") not in staff.get(admin_url(record)).text
        assert staff.post(admin_url(record, "revert"), {"reason": "x"}).status_code == 403

    def test_prices_wait_for_a_second_person(self, approver):
        record, asker = accepted(table(adjustment())), Staff("administrator")
        go_on(asker, record, preview(asker, record))
        asker.decide()
        assert "Awaiting approval" in asker.get(admin_url(record)).text
        assert UnitPrice.objects.filter(source=record).exists()
        approver.decide()
        assert not UnitPrice.objects.filter(source=record).exists()
        assert (record.revert.operator, record.revert.approval) == ("administrator", Approval.objects.get())

    def test_only_a_revert_that_reverses_payments_waits(self, clerk, approver):
        owe(1, 5000)
        unmatched, paid = accepted(notice(transfer(77, "ﾔﾏﾀﾞ"))), accepted(table(payment()))
        for record in (unmatched, paid):
            page = go_on(clerk, record, preview(clerk, record))
        assert "by +5,000 yen" in page.text
        assert (statuses(), account().balance) == (["reverted", "posted"], 0)
        approver.decide()
        assert (statuses(), account().balance) == (["reverted", "reverted"], 5000)
        assert clerk.get(admin_url(Entry.objects.last()), follow=True).status_code == 200

    def test_what_is_approved_is_what_happens(self, clerk, approver):
        owe(1, 5000)
        record = accepted(table(payment(), payment(yen=9)))
        go_on(clerk, record, preview(clerk, record))
        page = admin_url(Approval.objects.get())
        assert ('value="approved"' in approver.get(page).text, account().balance) == (True, -9)
        load(table(payment()))
        stale = approver.get(page).text
        assert ("has changed since the request was made" in stale, 'value="approved"' in stale) == (True, False)
        assert "has changed since the request was made" in approver.decide().text
        assert (Approval.objects.get().status, ImportedFile.objects.reverted().exists()) == ("pending", False)
