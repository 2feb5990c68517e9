"""Whose money a transfer is, and the queue for those that are uncertain."""

from datetime import date

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from billing.bank.matching_queue import customers_with_money_waiting
from billing.models import Office, Payer, Receipt
from billing.receivables import entries
from common.admin_base import admin_url
from tests.support import retailer
from tests.support.accounts import account, customer_id, pay, post
from tests.support.admin_forms import submit
from tests.support.bank import notice, owe, statement, transfer
from tests.support.importing import accepted
from tests.support.office import Staff
from tests.support.overdue import two_sites
from tests.support.receipts import SAKURA, arrives, known, shares
from tests.support.retailer import JULY_TOTAL

pytestmark = pytest.mark.django_db


def unpaid(site=1):
    return [debt.open for debt in account(site).debts]


@pytest.mark.parametrize(
    ("yen", "left", "fee"),
    [
        (10_000, [0, 20_000, 40_000], 0),
        (20_000, [0, 10_000, 40_000], 0),
        (30_000, [0, 0, 40_000], 0),
        (70_000, [0, 0, 0], 0),
        (29_120, [0, 0, 40_000], 880),
        (29_119, None, None),
        (50_000, None, None),
        (70_001, None, None),
    ],
)
def test_a_name_needs_an_amount_that_fits(yen, left, fee):
    owe(1, 10_000, 20_000, 40_000)
    known(1, "株式会社さくら")
    receipt = arrives(yen, "ｻｸﾗ(ｶ")
    assert unpaid() == (left or [10_000, 20_000, 40_000])
    assert [entry.fee for entry in receipt.entries.all()] == ([fee] if left else [])
    assert (customer_id() in customers_with_money_waiting()) == (not left)


def test_the_office_sets_the_fee_and_two_possible_fees_are_a_doubt():
    owe(1, 10_000, 10_200, name="株式会社サクラ")
    assert arrives(9_700, SAKURA).doubt == "amount"
    Office.objects.create(fee_limit=300)
    assert arrives(9_700, SAKURA, day="080821").status == "posted"


def test_a_debt_is_matched_once_within_a_file():
    owe(1, 10_000, name="株式会社サクラ")
    accepted(notice(transfer(9_560, SAKURA), transfer(9_560, SAKURA)))
    assert account().balance == 0


def test_a_payer_code_decides_and_a_shared_name_does_not():
    owe(1, 10_000)
    owe(2, 10_000)
    known(1)
    known(2, code="0000000042")
    assert arrives(10_000, SAKURA).doubt == "several"
    assert arrives(123, "ﾀﾞﾚｶ", code=42).basis == "payer_code"
    assert (unpaid(1), unpaid(2)) == ([10_000], [9_877])


def test_an_invoice_number_ties_the_payment_when_the_name_or_the_amount_bears_it_out():
    owe(1, 5_000)
    retailer.ready_for_july(2)
    retailer.run()
    known(2)
    assert arrives(100, "ﾀﾞﾚｶ", edi="00000001").doubt == "amount"
    assert arrives(JULY_TOTAL, SAKURA, edi="00000001").doubt == "several"
    assert arrives(JULY_TOTAL - 440, "00000001ﾀﾞﾚｶ").basis == "invoice"
    assert arrives(107, SAKURA, edi="NO.00000002").basis == "invoice"
    assert (unpaid(1), unpaid(2)) == ([5_000, 0], [597_000])


def test_matching_makes_no_query_for_each_transfer():
    def queries(sites, day):
        for site in sites:
            owe(site, 1000, name=f"サクラ{site}")
        with CaptureQueriesContext(connection) as captured:
            accepted(notice(*(transfer(yen, f"ｻｸﾗ{site}", day=day) for site in sites for yen in (1000, 7))))
            assert len(customers_with_money_waiting()) == max(sites)
        return len(captured)

    assert queries(range(1, 3), "080820") == queries(range(3, 12), "080821")


def test_one_transfer_for_several_sites_is_suggested_by_its_amount_even_after_a_later_payment():
    two_sites()
    owe(1, 5_000)
    arrives(2 * JULY_TOTAL - 660, SAKURA)
    assert customers_with_money_waiting() == {customer_id(1)}
    pay(700_000, "2026-09-30")
    assert customers_with_money_waiting() == {customer_id(1)}


def test_a_transfer_of_the_whole_balance_is_suggested_by_its_amount():
    owe(1, 10_000, 20_000)
    owe(2, 29_000)
    arrives(30_000, SAKURA)
    assert customers_with_money_waiting() == customers_with_money_waiting([customer_id(1)]) == {customer_id(1)}


def test_a_known_name_pays_a_months_invoices_together_while_an_older_debt_is_open():
    two_sites()
    owe(1, 5_000)
    known(1)
    assert arrives(2 * JULY_TOTAL, SAKURA).status == "posted"
    assert unpaid() == [0, 0, 5_000]


def test_a_clerk_confirms_a_suggestion_and_the_name_is_remembered_until_it_is_forgotten(clerk):
    owe(1, 10_000, 10_000, 10_000)
    owe(2, 77_000)
    receipt = arrives(9_560, SAKURA, day="080320")
    assert customers_with_money_waiting() == {customer_id(1)}
    assert "Receipts to match: 1" in clerk.get("/admin/").text
    assert "?customer=C1" in clerk.get(admin_url(receipt)).text
    assert "?customer=C2" in clerk.get(admin_url(receipt), {"q": "商事2"}).text
    assert Staff("viewer").post(admin_url(receipt, "match")).status_code == 403

    submit(clerk, admin_url(receipt, "match") + "?customer=C1")
    assert "dealt with already" in clerk.post(admin_url(receipt, "match"), follow=True).text
    assert unpaid() == [0, 10_000, 10_000]
    assert arrives(10_000, SAKURA).basis == "name"
    clerk.post(admin_url(Payer.objects.get(), "delete"), {"post": "yes"})
    assert arrives(10_000, SAKURA, day="080821").doubt == "unknown"


def test_a_split_must_add_up_and_its_fee_is_limited(clerk):
    owe(1, 1_000, 2_000)
    owe(2, 3_000)
    url = admin_url(arrives(4_900, "ﾎﾝｼﾔ"), "match")
    first, second = {"customer": "C1", "invoice": "OLD-1-2", "yen": "2,000"}, {"customer": "C2", "yen": 2_900}
    for change, cause in [
        ({"yen": 2_901}, "must add up to 4,900"),
        ({"fee": 881}, "from 0 to 880"),
        ({"fee": 101}, "more than the customer owes"),
        ({"invoice": "OLD-1-1"}, "has no invoice"),
        ({"customer": "C9"}, "no customer"),
    ]:
        assert cause in submit(clerk, url, **shares(first, second | change)).text
    submit(clerk, url, remember="", **shares(first, second | {"fee": 100}))
    assert (unpaid(1), unpaid(2), Payer.objects.count()) == ([1_000, 0], [0], 0)


def test_a_duplicate_is_posted_only_on_a_clerks_word_and_can_be_set_aside_in_bulk(clerk):
    owe(1, 1_000, 1_000, name="サクラ")
    first = arrives(1_000, SAKURA)
    accepted(statement(transfer(1_000, SAKURA), transfer(5, "ﾘｿｸ")))
    chosen = {"action": "set_duplicates_aside", "_selected_action": Receipt.objects.values_list("pk", flat=True)}
    clerk.post("/admin/billing/receipt/", chosen)
    assert list(Receipt.objects.values_list("status", flat=True)) == ["waiting", "set_aside", "posted"]
    twin = first.repeats.get()
    clerk.post(admin_url(twin, "reopen"))
    assert "tick the box" in submit(clerk, admin_url(twin, "match") + "?customer=C1").text
    submit(clerk, admin_url(twin, "match") + "?customer=C1", separate="on")
    assert unpaid() == [0, 0]


def test_a_file_with_one_more_equal_transfer_is_not_set_aside_in_bulk(clerk):
    arrives(1_000, SAKURA)
    accepted(statement(transfer(1_000, SAKURA), transfer(1_000, SAKURA)))
    chosen = {"action": "set_duplicates_aside", "_selected_action": Receipt.objects.values_list("pk", flat=True)}
    assert "set aside: 0" in clerk.post("/admin/billing/receipt/", chosen, follow=True).text


def test_a_wrong_match_goes_back_to_the_queue_once_it_is_reversed(clerk):
    owe(1, 1_000, name="サクラ")
    receipt = arrives(1_000, SAKURA)
    assert "can go back" in clerk.post(admin_url(receipt, "reopen"), follow=True).text
    post(entries.reversal(receipt.entries.get(), day=date(2026, 8, 21)))
    clerk.post(admin_url(receipt, "reopen"))
    assert "card number" in clerk.post(admin_url(receipt, "aside"), {"reason": "4111111111111111"}, follow=True).text
    clerk.post(admin_url(receipt, "aside"), {"reason": "家賃"})
    assert "家賃" in clerk.get(admin_url(receipt)).text
    assert customers_with_money_waiting() == set()


def test_a_clerk_says_which_of_two_equal_transfers_was_cancelled(clerk):
    owe(1, 1_000, 1_000, name="サクラ")
    accepted(notice(transfer(1_000, SAKURA), transfer(1_000, SAKURA)))
    original, cancellation = Receipt.objects.first(), arrives(1_000, SAKURA, cancels=True)
    assert clerk.get(admin_url(cancellation)).text.count("Cancel this receipt") == 2
    for _click in range(2):
        clerk.post(admin_url(cancellation, "cancel"), {"original": original.pk})
    assert account().balance == 1_000
    assert "Cancelled by the bank" in clerk.get(admin_url(original)).text
