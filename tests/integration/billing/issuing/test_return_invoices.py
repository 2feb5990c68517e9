"""A 適格返還請求書 names the date of the supply that it gives money back on (消費税法 57条の4第3項)."""

from datetime import date

import pytest

from audit import edits
from audit.models import Approval
from billing.corrections.recalculation import recalculate
from billing.corrections.replacements import carry_forward, reissue
from billing.issuing import item_invoices
from billing.issuing.new_invoices import post
from billing.models import Invoice, Item
from customers.models import Statement
from tariffs.models import TaxRate
from tests.support.accounts import TESTER
from tests.support.admin_forms import submit
from tests.support.documents import printed
from tests.support.month_end import AUGUST, billed, k1, supply
from tests.support.overdue import calendar

TODAY = date(2026, 9, 10)


@pytest.fixture(autouse=True)
def july(db, monkeypatch):
    calendar(monkeypatch)(TODAY)
    supply({"effective_from": "2022-04-01"}, last=AUGUST.last)
    billed()


def enter(clerk, **fields):
    values = {"contract": k1().pk, "name": "お詫び", "amount": -11_000, "own_invoice": "on", **fields}
    return submit(clerk, "/admin/billing/item/add/", **values)


def on_its_own(*items):
    post(item_invoices.prepare(items, TODAY), TESTER)
    return printed(Invoice.objects.first())


@pytest.mark.parametrize(
    ("days", "shown"),
    [
        ({"supplied_from": "2026-05-01", "supplied_to": "2026-06-30"}, "2026/05/01～2026/06/30"),
        ({"supplied_from": "2026-05-12"}, "2026/05/12"),
        ({}, "2026/07/01～2026/07/31"),
    ],
)
def test_it_has_the_days_that_staff_enter_or_else_the_latest_invoices(clerk, days, shown):
    enter(clerk, **days)
    billed(AUGUST)
    text = on_its_own(Item.objects.get())
    assert "適格返還請求書" in text
    assert f"対象となる取引の年月日{shown}ご請求金額" in text
    reissue(Invoice.objects.first(), invoice_date=TODAY, author=TESTER)
    assert shown in printed(Invoice.objects.first())


def test_an_item_that_was_stored_without_the_days_gets_them_at_issue():
    item = Item.objects.create(contract=k1(), name="お詫び", amount=-11_000, own_invoice=True)
    assert "対象となる取引の年月日2026/07/01～2026/07/31" in on_its_own(item)


def test_a_refund_of_construction_costs_has_the_date_of_the_work():
    work = {"kind": "construction", "day": date(2026, 6, 18), "own_invoice": True}
    item = Item.objects.create(contract=k1(), name="工事費", amount=550_000, **work)
    assert "対象となる取引" not in on_its_own(item)
    refund = Item(contract=k1(), name="精算", kind="construction", amount=-110_000, settles=item, own_invoice=True)
    refund.save()
    assert "対象となる取引の年月日2026/06/18" in on_its_own(refund)


def test_a_carried_decrease_has_the_period_that_it_corrects():
    Statement.objects.update(power_factor=100)
    carry_forward(recalculate(list(Invoice.objects.all())), author=TESTER)
    billed(AUGUST)
    assert "対象となる取引の年月日2026/07/01～2026/07/31" in printed(Invoice.objects.first())


def test_the_tax_given_back_is_at_the_rate_of_the_original_supply():
    TaxRate.objects.create(starts_on=date(2026, 9, 1), percent=12)
    item = Item.objects.create(contract=k1(), name="お詫び", amount=-11_000, own_invoice=True)
    on_its_own(item)
    assert [(rate.percent, rate.tax) for rate in Invoice.objects.first().bill.taxes] == [(10, -1000)]


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"supplied_to": "2026-06-30"}, "A value is required"),
        ({"supplied_from": "2026-07-01", "supplied_to": "2026-06-30"}, "must come after the start"),
        ({"supplied_from": "2026-07-01", "amount": 500}, "Only a discount or a refund"),
    ],
)
def test_days_that_make_no_sense_are_refused(clerk, fields, cause):
    assert cause in enter(clerk, **fields).text
    assert not Item.objects.exists()


def test_a_request_stored_before_items_had_these_days_can_be_approved(clerk):
    enter(clerk, own_invoice="")
    stored = Approval.objects.get().payload["edits"]
    del stored[0]["values"]["supplied_from"], stored[0]["values"]["supplied_to"]
    edits.carry_out(stored, TESTER)
    assert Item.objects.get().amount == -11_000
