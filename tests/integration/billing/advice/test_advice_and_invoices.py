"""The advice pages go by today's data. Where that contradicts an invoice, they say so."""

from datetime import date
from html import unescape

import pytest

from billing.corrections import replacements, worklist
from billing.corrections.recalculation import recalculate
from billing.models import Correction, Invoice, Item
from common.locks import inputs_write_lock
from customers.models import Contract, Statement
from tests.support import retailer
from tests.support.accounts import TESTER
from tests.support.overdue import calendar
from tests.support.parties import OMEGA, portal_user, site_url
from tests.support.retailer import ISSUER, adjustment, contract, load, readings, statement, table

PAGES = ("plans", "power", "estimate")
HEADING = "Some figures here differ from your invoices"


@pytest.fixture(autouse=True)
def _today(db, monkeypatch):
    calendar(monkeypatch)("2026-08-11")


def invoice_july(*terms, kwh=10):
    rows = readings(last=date(2026, 8, 10), kwh=kwh)
    load(table(ISSUER), table(adjustment()), table(*terms), table(statement()), table(*rows))
    retailer.run()


def correct_a_half_hour():
    load(table(*readings(first=date(2026, 7, 15), last=date(2026, 7, 15), kwh=lambda day, slot: 10 if slot else 60)))


def texts(user):
    return [unescape(user.get(site_url(page)).text) for page in PAGES]


def test_a_waiting_correction_is_explained_until_the_invoice_is_replaced():
    invoice_july(contract(contract_kw=""))
    user = portal_user("user")
    assert not any(HEADING in text for text in texts(user))
    correct_a_half_hour()
    # Invoiced:  2,030 × 20 × 0.9 + (31.67 − 8) × 14,880 = 388,749.60;  4.18 × 14,880 = 62,198.40
    # Today:    2,030 × 120 × 0.9 + (31.67 − 8) × 14,930 = 572,633.10;  4.18 × 14,930 = 62,407.40
    said = (
        HEADING,
        'href="/portal/invoices/1/"',
        "¥450,947 → ¥635,040",
        "20 kW → 120 kW",
        "until we send a correction",
    )
    for text in texts(user):
        assert [phrase for phrase in said if phrase not in text] == []
    with inputs_write_lock():
        replacements.replace_invoices(
            recalculate([Invoice.objects.get()]), invoice_date=date(2026, 8, 11), author=TESTER
        )
    assert not any(HEADING in text for text in texts(user))


def test_a_difference_that_is_left_or_carried_promises_no_correction():
    invoice_july(contract(contract_kw=""))
    user = portal_user("user")
    correct_a_half_hour()
    worklist.search_invoices([Invoice.objects.get().pk])
    Correction.objects.update(left_by="approver")
    assert all("stands as it was issued" in text and "send a correction" not in text for text in texts(user))
    with inputs_write_lock():
        replacements.carry_forward(recalculate([Invoice.objects.get()]), author=TESTER)
    assert all("on a later invoice" in text and "send a correction" not in text for text in texts(user))


def test_a_month_that_can_no_longer_be_priced_is_named():
    invoice_july(contract())
    Statement.objects.update(power_factor=None)
    assert all("cannot be calculated again at present" in text for text in texts(portal_user("user")))


def test_an_item_on_the_invoice_is_no_difference():
    load(table(contract()))
    Item.objects.create(contract=Contract.objects.get(), name="工事費", amount=5500, day=date(2026, 7, 9))
    invoice_july(contract())
    assert Invoice.objects.get().total == retailer.JULY_TOTAL + 5500
    assert not any(HEADING in text for text in texts(portal_user("user")))


def test_a_former_holder_is_told_nothing_of_the_successors_invoice():
    invoice_july(contract(contract_kw=""), contract(contract_kw="", effective_from="2026-07-20", **OMEGA))
    correct_a_half_hour()
    assert not any(HEADING in text for text in texts(portal_user("former")))
    assert all(HEADING in text for text in texts(portal_user("successor", "C9")))


def test_a_successors_estimate_takes_the_power_factor_on_their_own_invoice():
    invoice_july(contract(), contract(effective_from="2026-07-20", **OMEGA))
    Statement.objects.update(power_factor=70)  # It covers the former holder's days too, so only the invoice may show.
    page = portal_user("successor", "C9").get(site_url("estimate")).text
    # 2,030 × 100 × 0.9 × 10/31 + (31.67 − 8) × 4,800 = 172,551.48…;  4.18 × 4,800 = 20,064
    assert ("¥192,615" in page, "95%, as on the July 2026" in page) == (True, True)


def test_a_successor_does_not_take_it_from_the_former_holders_invoice():
    invoice_july(contract(), contract(effective_from="2026-08-01", **OMEGA))
    assert "No power factor is known yet" in portal_user("successor", "C9").get(site_url("estimate")).text


def test_a_shared_months_demand_says_that_it_covers_fewer_days_than_the_invoice():
    invoice_july(contract(), contract(effective_from="2026-07-20", **OMEGA))
    assert portal_user("successor", "C9").get(site_url("power")).text.count("Your own days only") == 1
