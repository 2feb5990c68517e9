"""A former holder and a successor each see the site under their own name and address."""

from datetime import date

import pytest
from django.template.loader import render_to_string

from billing.advice import alerts
from billing.contracts import document
from billing.invoices.particulars import particulars_of
from billing.models import DemandAlert, Invoice, Mail, NoticeKind
from billing.overdue import arrears
from billing.overdue.dunning import Proposal
from customers import changes, contract_corrections
from customers.models import Contract, ContractTerms, Customer, User
from tests.support import retailer
from tests.support.accounts import TESTER, customer_id
from tests.support.api import Program
from tests.support.contract_pages import act
from tests.support.overdue import calendar, owe
from tests.support.parties import ALPHA, ALPHAS_SITE, OMEGA, OMEGAS_SITE, portal_user, site_url
from tests.support.retailer import contract, load, table

pytestmark = pytest.mark.django_db

FIRST = contract(**ALPHA, **ALPHAS_SITE)
SECOND = contract(effective_from="2026-08-01", **OMEGA, **OMEGAS_SITE)
BLANK = {"site_name": "", "site_address": ""}


def label(code):
    """The site's name and address, as the API gives them to the customer."""
    answer = Program(portal_user(f"user{User.objects.count()}", code).user).get("contracts/K1").json()
    return {name: answer[name] for name in BLANK}


def july():
    load(table(retailer.ISSUER), table(retailer.adjustment()), table(retailer.statement()), table(*retailer.readings()))


@pytest.mark.parametrize(
    "files",
    [[[FIRST, SECOND]], [[FIRST], [SECOND]], [[SECOND], [FIRST]], [[FIRST], [SECOND], [FIRST, SECOND | BLANK]]],
    ids=["one file", "two files", "the past comes later", "the successor's cells are empty"],
)
def test_each_holder_has_the_label_of_their_own_rows(files):
    for rows in files:
        load(table(*rows))
    assert (label("C1"), label("C9")) == (ALPHAS_SITE, OMEGAS_SITE)


def test_a_successor_who_is_given_no_label_inherits_it_and_a_later_one_is_theirs_alone():
    load(table(FIRST))
    load(table(SECOND | BLANK))
    assert label("C9") == ALPHAS_SITE
    Contract.objects.update(**OMEGAS_SITE)
    assert (label("C1"), label("C9")) == (ALPHAS_SITE, OMEGAS_SITE)


def test_staff_give_the_successors_label_with_the_change_of_name(clerk):
    load(table(FIRST, contract(2, **OMEGA)))
    said = act(clerk, "rename", day="2026-08-01", customer=Customer.objects.get(code="C9").pk, **OMEGAS_SITE)
    assert f"The change to K1 {OMEGAS_SITE['site_name']} is saved." in said
    assert (label("C1"), label("C9")) == (ALPHAS_SITE, OMEGAS_SITE)


def test_a_holder_who_comes_between_two_others_takes_nothing_from_either():
    load(table(FIRST, FIRST | {"effective_from": "2026-07-20", "contract_kw": 120}, SECOND, contract(5)))
    between = Customer.objects.get(code="C5")
    k1 = Contract.objects.get(number="K1")
    changes.change_name(k1, day=date(2026, 7, 10), customer=between, author=TESTER, site_name="中継所")
    assert (label("C1"), label("C5")["site_name"], label("C9")) == (ALPHAS_SITE, "中継所", OMEGAS_SITE)


@pytest.mark.parametrize(
    "undo",
    [
        lambda k1: contract_corrections.remove(k1.terms.last(), author=TESTER),
        lambda k1: changes.end(k1, ends_on=date(2026, 7, 20), count_end_day=False, counterpart=None, author=TESTER),
        lambda k1: changes.change_name(k1, day=date(2026, 9, 1), customer=k1.terms.first().customer, author=TESTER),
        lambda k1: load(table(FIRST | {"effective_from": "2026-09-01"})),
    ],
    ids=["the successor's terms are removed", "the contract ends first", "it is passed back", "a file passes it back"],
)
def test_the_label_comes_back_with_the_contract(undo):
    load(table(FIRST))
    load(table(SECOND))
    undo(Contract.objects.get())
    assert label("C1") == ALPHAS_SITE


def test_an_invoice_that_is_issued_after_the_change_prints_its_own_customers_label():
    load(table(FIRST, SECOND))
    july()
    retailer.run()
    printed = particulars_of(Invoice.objects.get())
    assert (printed.customer_code, printed.site_name, printed.site_address) == ("C1", *ALPHAS_SITE.values())


def test_where_no_label_was_kept_a_former_holder_sees_their_invoices_or_only_the_number():
    load(table(FIRST))
    july()
    retailer.run()
    load(table(SECOND, SECOND | {"effective_from": "2026-09-01", "customer_code": "C8", "site_name": "第三の名"}))
    ContractTerms.objects.update(**BLANK)
    assert (label("C1"), label("C9")) == (ALPHAS_SITE, dict.fromkeys(BLANK))
    assert "<h1>K1 " in portal_user("omega", "C9").get(site_url()).text


def test_a_search_finds_a_site_only_by_the_users_own_name_for_it():
    load(table(FIRST, SECOND))
    alpha, omega = portal_user("alpha"), portal_user("omega", "C9")
    found = [
        site_url() in user.get("/portal/sites/", {"q": q}).text for user in (alpha, omega) for q in ("山形", "倉庫")
    ]
    assert found == [True, False, False, True]


def test_mail_on_demand_does_not_name_a_successor_who_is_still_to_come(monkeypatch):
    calendar(monkeypatch)("2026-07-20")
    load(table(FIRST, SECOND), table(*retailer.readings(last=date(2026, 7, 19), kwh=50)))
    DemandAlert.objects.create(user=portal_user("alpha").user, contract=Contract.objects.get(), language="en")
    alerts.send_due(date(2026, 7, 20))
    assert Mail.objects.get().subject == "Demand is near contract power: アルファ山形工場"


def test_a_statement_a_termination_notice_and_the_contract_document_have_their_own_customers_label(monkeypatch):
    calendar(monkeypatch)("2026-07-10")
    load(table(retailer.ISSUER), table(FIRST, SECOND))
    owe(50_000, "2026-05-07")
    k1, today = Contract.objects.get(), date(2026, 7, 10)
    monkeypatch.setattr(document, "render_pdf", lambda name, context: render_to_string(name, context()))
    ending = Proposal(arrears.of(customer_id(), today), NoticeKind.TERMINATION, date(2026, 7, 30), [k1])
    statement = portal_user("alpha").get(f"/portal/statements/{customer_id()}/", {"month": "2026-01"})
    for text in (statement.text, ending.preview.text, document.contract_pdf(k1, today)):
        assert ("アルファ山形工場" in text, "オメガ" in text) == (True, False)
