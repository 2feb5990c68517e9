"""One-off items, and 電気標準約款 4.6, 4.9 and 6.2, on the July of `retailer.ready_for_july`."""

from datetime import date
from fractions import Fraction as F
from math import floor

import pytest
from django.db import IntegrityError, transaction
from django.utils import timezone

from audit.models import Approval
from billing.invoices.downloads import line_rows
from billing.invoices.pdfs import invoice_pdf
from billing.models import Draft, Invoice, Item
from common.admin_base import admin_url
from tariffs.models import Tariff
from tests.support import retailer
from tests.support.admin_forms import shown_values, submit
from tests.support.month_end import AUGUST, JUNE, billed, k1, supply
from tests.support.retailer import JULY, JULY_TAX, JULY_TOTAL

pytestmark = pytest.mark.django_db
ITEMS = "/admin/billing/item/"


def item(amount, **fields):
    return Item.objects.create(
        **{"contract": k1(), "name": "点検費", "day": date(2026, 7, 20), "amount": amount, **fields}
    )


def enter(clerk, **fields):
    return submit(clerk, f"{ITEMS}add/", **{"contract": k1().pk, "name": "点検費", "amount": 11_000, **fields})


def ask_to_issue(clerk):
    page = clerk.post(ITEMS, {"action": "issue", "_selected_action": [i.pk for i in Item.objects.all()]})
    return clerk.post(ITEMS, shown_values(page), follow=True)


def test_tax_is_taken_once_from_the_taxable_total():
    retailer.ready_for_july()
    item(1005)
    item(-2000, name="お詫び")
    item(50_000, kind="damages", tax_class="outside")
    bill = billed()
    assert (bill.charge, bill.total, bill.untaxed) == (JULY_TOTAL, JULY_TOTAL + 49_005, 50_000)
    assert bill.tax == 54_192  # 596,112 × 10/110
    assert [[str(a) for a in line.articles] for line in bill.month_lines[1:]] == [
        [],
        [],
        ["おきたま新電力 電気標準約款［高圧］ 第4.9条"],
    ]
    assert sum(row[15] for row in line_rows(Invoice.objects.all())) == bill.total


def test_an_item_is_billed_once_though_two_drafts_carried_it():
    supply(first=JUNE.first, last=AUGUST.last)
    item(1000)
    item(30, not_before=AUGUST)
    for month in (JUNE, JULY):
        retailer.run(month, issue=False)
    assert [draft.bill.one_off for draft in Draft.objects.all()] == [1000, 1000]
    assert [billed(month).one_off for month in (JULY, JUNE, AUGUST)] == [1000, 0, 30]


def test_a_billed_item_can_be_neither_changed_nor_deleted(clerk):
    retailer.ready_for_july()
    billed_item = item(1000)
    billed()
    assert clerk.post(admin_url(billed_item, "delete"), {"post": "yes"}).status_code == 403
    for change in (Item.objects.all().delete, lambda: Item.objects.update(amount=1)):
        with pytest.raises(IntegrityError), transaction.atomic():
            change()


def test_an_item_for_the_next_invoice_waits_for_approval(clerk, approver):
    retailer.ready_for_july()
    enter(clerk)
    assert not Item.objects.exists()
    approver.decide()
    submit(clerk, admin_url(Item.objects.get()), own_invoice="on")
    assert not Item.objects.get().own_invoice
    assert (billed().total, billed().tax) == (JULY_TOTAL + 11_000, JULY_TAX + 1000)
    assert "has been billed" in approver.decide().text


def test_an_item_that_no_monthly_invoice_would_carry_is_refused(clerk):
    supply({"effective_from": "2022-04-01", "ends_on": "2026-08-01"})
    billed()
    assert "needs an invoice of its own" in enter(clerk).text


def test_construction_costs_are_invoiced_before_supply_and_settled_afterwards(clerk, approver):
    retailer.ready_for_july()
    k1(stage="applied")
    assert "are taxable" in enter(clerk, kind="construction", tax_class="exempt", own_invoice="on").text
    enter(clerk, kind="construction", name="引込線工事", amount=550_000, own_invoice="on")
    ask_to_issue(clerk)
    assert not Invoice.objects.exists()
    approver.decide()
    invoice = Invoice.objects.get()
    assert (invoice.kind, invoice.total, invoice.tax, invoice.number) == ("separate", 550_000, 50_000, "00000001")
    assert (invoice.due_date - timezone.localdate()).days >= 30
    assert "comes out the same" in clerk.get(admin_url(invoice)).text

    url = admin_url(Item.objects.get(), "settle")
    clerk.post(url, shown_values(submit(clerk, url, cost=500_000, own_invoice="on")) | {"confirm": "1"})
    assert clerk.get(url).status_code == 403
    ask_to_issue(clerk)
    approver.decide()
    refund = Invoice.objects.first()
    assert (refund.total, refund.tax) == (-50_000, -4545)
    assert invoice_pdf(refund).startswith(b"%PDF")


def test_an_item_edited_after_the_request_is_not_issued(clerk, approver):
    retailer.ready_for_july()
    enter(clerk, own_invoice="on")
    ask_to_issue(clerk)
    submit(clerk, admin_url(Item.objects.get()), amount=99_000)
    assert "has changed since" in approver.decide().text
    assert not Invoice.objects.exists()


def work_out(clerk, **fields):
    given = {"contract": "K1", "first": "2026-07-01", "last": "2026-07-31", "period_known": "on", **fields}
    return submit(clerk, f"{ITEMS}penalty/", **given)


@pytest.mark.parametrize(
    ("fields", "proper"),
    [
        ({"contract_kw": 150}, JULY_TOTAL + 50 * 1827),
        ({"unmetered_percent": 25}, floor(182_700 + 18_600 * F("23.67")) + floor(18_600 * F("4.18"))),
        # Half as much again on the last 10 days is 2,400 kWh more.
        ({"unmetered_percent": 50, "first": "2026-07-22"}, floor(182_700 + 17_280 * F("23.67")) + 72_230),
    ],
)
def test_a_penalty_is_three_times_the_difference(clerk, approver, fields, proper):
    supply(last=AUGUST.last)
    billed()
    page = work_out(clerk, **fields)
    assert not Approval.objects.exists()
    clerk.post(f"{ITEMS}penalty/", shown_values(page) | {"confirm": "1"})
    approver.decide()
    bill = billed(AUGUST)
    assert bill.one_off == 3 * (proper - JULY_TOTAL)
    assert (bill.untaxed, bill.month_lines[-1].articles[0].article) == (0, "第4.6条")
    assert f"{proper:,}円 − {JULY_TOTAL:,}円" in bill.month_lines[-1].steps[1]


def test_a_penalty_for_the_wrong_tariff_prices_the_months_on_the_right_one(clerk):
    supply({"tariff": "okitama-hv-s"}, last=AUGUST.last)
    page = work_out(clerk, tariff=Tariff.objects.get(code="okitama-commercial").pk, last="2026-08-31")
    power = floor(1690 * 90 + 14_880 * (F("31.23") - 8)) + 62_198
    assert page.context["item"].amount == 3 * 2 * (JULY_TOTAL - power)


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"first": "2026-01-31", "period_known": ""}, "errornote"),
        ({"first": "2026-02-01", "period_known": ""}, "was not supplied"),
        ({"contract_kw": 90}, "there is no penalty"),
        ({"last": "2026-08-31"}, "cannot be calculated"),
        ({"last": "2026-06-30"}, "after the start"),
        ({"contract": "K9"}, "no such contract"),
    ],
)
def test_a_penalty_that_cannot_be_worked_out_says_why(clerk, fields, cause):
    retailer.ready_for_july()
    page = work_out(clerk, **{"contract_kw": 150, **fields})
    assert cause in page.text
    assert ("at most six months" in str(page.context["form"].errors)) == (cause == "errornote")


def test_a_penalty_can_run_through_an_end_day_that_is_billed_and_a_second_one_is_cautioned(clerk):
    supply({"effective_from": "2022-04-01", "ends_on": "2026-07-11"})
    k1(count_end_day=True)
    page = work_out(clerk, contract_kw=131, last="2026-07-10", own_invoice="on")
    assert page.context["item"].amount == 3 * 31 * 1827 * 10 // 31
    clerk.post(f"{ITEMS}penalty/", shown_values(page) | {"confirm": "1"})
    assert "has a penalty already" in work_out(clerk, contract_kw=131, last="2026-07-09", own_invoice="on").text


def test_an_item_that_misses_the_last_invoice_is_set_apart_for_one_of_its_own(clerk, approver):
    supply({"effective_from": "2022-04-01", "ends_on": "2026-08-01"})
    item(30, not_before=AUGUST)
    enter(clerk)
    billed()
    approver.decide()
    assert list(Item.objects.values_list("own_invoice", "invoice")) == [(True, None)] * 2
