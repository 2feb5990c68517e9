"""C1 has two sites. Each has July's invoice of 597,107 yen, dated 5 August and due on 4 September 2026."""

from datetime import date

import pytest

from billing.corrections.replacements import reissue
from billing.models import Invoice
from billing.receivables import entries
from billing.receivables.account_statement import account_statement_for
from customers.models import Customer, User
from tariffs.rules.months import Month
from tests.support.accounts import TESTER, customer_id, pay, post
from tests.support.office import Staff
from tests.support.overdue import calendar, owe, two_sites


@pytest.fixture(autouse=True)
def portal(db, client, monkeypatch):
    calendar(monkeypatch)("2026-10-10")
    two_sites()
    client.force_login(User.objects.create(username="one", customer_id=customer_id()))
    return client


def figures(number):
    found = account_statement_for(Customer.objects.get(code="C1"), Month(2026, number))
    return found.opening, found.billed, found.paid, found.other, found.closing, found.to_pay, found.dues


def test_each_month_opens_with_the_last_ones_closing_balance():
    pay(200_000, "2026-08-31")
    post(entries.reversal(pay(5000, "2026-09-01"), day=date(2026, 9, 2)))
    reissue(Invoice.objects.get(sequence=1), invoice_date=date(2026, 9, 20), author=TESTER)
    owe(30_000, "2026-10-30", day="2026-09-30")
    pay(1_100_000, "2026-10-01")
    due, later = date(2026, 9, 4), date(2026, 10, 30)
    assert figures(8) == (0, 1_194_214, 200_000, 0, 994_214, 994_214, [(due, 994_214)])
    assert figures(9) == (994_214, 0, 0, 30_000, 1_024_214, 1_024_214, [(due, 994_214), (later, 30_000)])
    assert figures(10) == (1_024_214, 0, 1_100_000, 0, -75_786, 0, [])


def test_a_customer_and_staff_see_the_statement_and_nobody_else_does(portal):
    own, staff = f"/portal/statements/{customer_id()}/", f"/admin/billing/customerstatement/{customer_id()}/"
    viewer, august = Staff("viewer"), {"month": "2026-08"}
    for page in (portal.get(own, august).text, viewer.get(f"{staff}change/", august).text):
        for text in ("No. 00000001", "第1工場", "No. 00000002", "第2工場", "¥1,194,214", "not a qualified invoice"):
            assert text in page
        assert "第3工場" not in page
    assert portal.get(f"{own}pdf/", august).getvalue().startswith(b"%PDF")
    assert viewer.get(f"{staff}pdf/", august).getvalue().startswith(b"%PDF")
    for tail in ("", "pdf/"):
        assert portal.get(f"/portal/statements/{customer_id(3)}/{tail}", august).status_code == 404
        assert viewer.get(own + tail, august).status_code == 404
        for month in ("2026-07", "2026-11", "x"):
            assert portal.get(own + tail, {"month": month}).status_code == 404
    portal.logout()
    assert portal.get(own).url.startswith("/account/login/")


def test_the_portal_shows_the_balance_and_what_is_paid_but_no_note_of_staffs(portal):
    assert portal.get("/portal/invoices/").text.count("Payment awaited</td>") == 2
    pay(600_000, "2026-09-04", reference="社内メモ")
    page = portal.get("/portal/invoices/").text
    assert [text in page for text in ("Your balance to pay: ¥594,214", "Paid in full", "¥594,214 left")] == [True] * 3
    post(entries.write_off(Invoice.objects.get(sequence=2).entry, day=date(2026, 9, 30), yen=594_214))
    page = portal.get(f"/portal/statements/{customer_id()}/", {"month": "2026-09"}).text
    assert [text in page for text in ("Adjustment of the balance", "Write-off", "社内メモ")] == [True, False, False]
