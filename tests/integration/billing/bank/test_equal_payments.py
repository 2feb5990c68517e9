"""One payment that is both typed in and reported by a file."""

from datetime import date

import pytest

from billing.models import CustomerAccount, Receipt
from billing.receivables import entries
from common.admin_base import admin_url
from tests.integration.billing.bank.test_direct_debit import by_debit, request
from tests.support.accounts import account, customer_id, pay, post
from tests.support.admin_forms import submit
from tests.support.bank import debit, debit_file, notice, owe, transfer
from tests.support.importing import accepted
from tests.support.notices import sign
from tests.support.overdue import calendar
from tests.support.retailer import contract, table

pytestmark = pytest.mark.django_db


@pytest.fixture(autouse=True)
def _owing(monkeypatch):
    calendar(monkeypatch)("2026-09-10")
    owe(1, 10_000, 20_000, name="サクラ")


def typed(staff, yen, day, form="payment", **fields):
    url = f"{admin_url(CustomerAccount(pk=customer_id()), 'enter')}?form={form}"
    return submit(staff, url, yen=yen, day=day, method="transfer", **fields).text


@pytest.mark.parametrize(("yen", "day"), [(9_560, "2026-08-20"), (10_000, "2026-08-27"), (9_560, "2026-08-13")])
def test_a_typed_payment_that_equals_an_imported_one_needs_a_tick(clerk, yen, day):
    accepted(notice(transfer(9_560, "ｻｸﾗ")))
    assert "already has this: 2026-08-20 Payment received" in typed(clerk, yen, day)
    assert account().balance == 20_000
    typed(clerk, yen, day, confirmed="on")
    assert account().balance == 20_000 - yen


def test_another_amount_day_or_customer_or_a_reversed_payment_needs_none(clerk):
    owe(2, 500)
    pay(500, "2026-08-20", site=2)
    post(entries.reversal(pay(500, "2026-08-20"), day=date(2026, 8, 21)))
    for yen, day in [(500, "2026-08-20"), (501, "2026-08-20"), (500, "2026-08-28")]:
        typed(clerk, yen, day)
    assert account().balance == 30_000 - 1_501


def test_so_does_one_that_equals_a_waiting_receipt_and_then_the_match_does(clerk):
    accepted(notice(transfer(7_000, "ﾀﾞﾚｶ")))
    assert "waits in the matching queue" in typed(clerk, 7_000, "2026-08-21")
    typed(clerk, 7_000, "2026-08-21", confirmed="on")
    url = admin_url(Receipt.objects.get(), "match") + "?customer=C1"
    assert "already has this: 2026-08-21" in clerk.get(url).text
    assert "tick the box" in submit(clerk, url).text
    assert account().balance == 23_000
    submit(clerk, url, separate="on")
    assert account().balance == 16_000


def test_so_does_one_that_equals_a_debit_for_several_invoices_before_and_after_its_result(clerk):
    by_debit(1)
    request()
    assert "on 2026-08-27 awaits its result" in typed(clerk, 30_000, "2026-08-27")
    accepted(debit_file(debit(1, 30_000)))
    assert "30,000 yen, entered by" in typed(clerk, 30_000, "2026-08-28")
    assert account().balance == 0


def test_so_does_a_deposit_that_the_bank_reported_as_a_payment(clerk):
    sign(contract())
    accepted(table({"customer_code": "C1", "paid_on": "2026-08-20", "amount": 900}))
    assert "already has this" in typed(clerk, 900, "2026-08-20", "deposit", monthly=900, ground="イ", reason="協議")
    assert account().deposit == 0


def test_a_file_that_equals_a_typed_payment_of_a_day_near_it_goes_in_with_a_caution():
    pay(10_000, "2026-08-21")
    record = accepted(table({"customer_code": "C1", "paid_on": "2026-08-20", "amount": 10_000}))
    assert "Row 2 is posted, but may be credited twice. The ledger already has this: 2026-08-21" in record.notices[0]
    assert account().balance == 10_000


def test_a_file_of_many_such_payments_names_only_twenty():
    for yen in range(1, 24):
        pay(yen, "2026-08-21")
    record = accepted(table(*({"customer_code": "C1", "paid_on": "2026-08-20", "amount": yen} for yen in range(1, 24))))
    assert (len(record.notices), record.notices[-1]) == (21, "More of this file's payments may be credited twice.")


def test_a_debit_result_that_equals_a_typed_payment_goes_in_with_a_caution():
    by_debit(1)
    request()
    pay(30_000, "2026-08-27", method="debit")
    assert any("may be credited twice" in text for text in accepted(debit_file(debit(1, 30_000))).notices)
