"""A character that no font has: refused in the admin, doubted in a file, held in a draft, and never a dead end."""

import io
from datetime import date

import pytest
from django.core.exceptions import ValidationError
from pypdf import PdfReader

from billing.corrections.recalculation import recalculate
from billing.drafts import hold_messages
from billing.invoices import rendering
from billing.invoices.pdfs import invoice_pdf
from billing.issuing import item_invoices
from billing.models import Draft, Invoice, Issuer, Item
from common import fonts
from common.admin_base import admin_url
from customers.models import Contract, Customer, Statement
from tariffs.models import Tariff
from tests.integration.config.test_typed_values import every_field  # noqa: F401
from tests.support import retailer
from tests.support.admin_forms import submit
from tests.support.api import customer_user

RARE = "見本\U0002b81b食品"
CHANGES = {
    "customer": lambda: Customer.objects.filter(code="C1").update(name=RARE),
    "address": lambda: Customer.objects.filter(code="C1").update(address=RARE),
    "site": lambda: Contract.objects.filter(number="K1").update(site_name=RARE),
    "site address": lambda: Contract.objects.filter(number="K1").update(site_address=RARE),
    "issuer": lambda: Issuer.objects.update(bank_account=RARE),
    "tariff": lambda: Tariff.objects.update(name=RARE),
    "item": lambda: Item.objects.create(contract=k1(), name=RARE, amount=1100, day=date(2026, 7, 1)),
    "recurring line": lambda: retailer.load(
        retailer.table({"line_name": RARE, "contract_no": "K1", "per": "month", "yen": 110, "starts_on": "2026-07-01"})
    ),
}


def k1():
    return Contract.objects.get(number="K1")


def text_of(pdf):
    return "".join("".join(page.extract_text() for page in PdfReader(io.BytesIO(pdf)).pages).split())


@pytest.fixture
def july(db):
    retailer.ready_for_july()


def issue_unchecked(monkeypatch):
    """As the first release did."""
    with monkeypatch.context() as patch:
        patch.setattr(fonts, "unprintable", lambda text: "")
        retailer.run()
    return Invoice.objects.get()


def test_the_check_agrees_with_the_renderer():
    printable, others = "𠮷髙﨑㈱①ｱé\U000e0100\u200b\u3099\t", "\U0002b81b\U0002f800\ue000\u2028\x7f"
    _pdf, boxes = rendering._write("<p>" + "".join(f"葛{char}城" for char in printable + others))
    assert set(fonts.unprintable(printable + others)) == set(boxes) == set(others)


def test_every_form_refuses_it_in_a_text_that_is_printed(every_field):  # noqa: F811
    refusing = set()
    for label, field, typed in every_field:
        if hasattr(field, "max_length") and hasattr(field, "strip"):
            bound = typed(RARE)
            bound.form.initial = {}
            try:
                bound.field.clean(bound.data)
            except ValidationError as error:
                if "U+2B81B" in str(error):
                    refusing.add(label.replace("Form.", "."))
    assert refusing >= {
        *("Customer.name", "Customer.address", "Contract.site_name", "Contract.site_address", "Issuer.name"),
        *("Issuer.address", "Issuer.bank_account", "Item.name", "Item.formula", "RecurringCharge.name"),
        *("Tariff.name", "Band.name", "SupplyTerms.title", "Waiver.reason", "Quotation.name"),
    }
    assert not refusing & {"Change.reason", "Search.q", "User.last_name"}


def test_the_admin_names_the_character_and_lets_a_stored_name_be(july, clerk):
    customer = Customer.objects.get()
    assert "No installed font can print 𫠛 U+2B81B" in submit(clerk, admin_url(customer), name=RARE).text
    assert Customer.objects.get().name == customer.name
    CHANGES["customer"]()
    submit(clerk, admin_url(customer), email="new@example.com")
    assert Customer.objects.get().email == "new@example.com"


def test_a_file_goes_in_with_a_notice(db):
    [outcome] = retailer.load(retailer.table(retailer.contract(customer_name=RARE)))
    assert f"Row 2: no installed font can print 𫠛 U+2B81B in “{RARE}”. Its bills are held." in outcome.record.notices
    assert Customer.objects.get().name == RARE


@pytest.mark.parametrize("place", CHANGES)
def test_the_bill_is_held(july, clerk, place):
    CHANGES[place]()
    retailer.run()
    draft = Draft.objects.get()
    assert (Invoice.objects.count(), draft.reasons) == (0, "unprintable_text")
    assert "U+2B81B" in hold_messages.message(draft.holds[0])
    assert RARE in clerk.get(admin_url(draft)).text


def test_other_bills_go_on_and_a_changed_name_releases_it(db):
    retailer.ready_for_july(2)
    CHANGES["customer"]()
    retailer.run()
    assert Invoice.objects.get().contract.number == "K2"
    Customer.objects.update(name="見本食品")
    retailer.run()
    assert Invoice.objects.count() == 2


def test_neither_a_correction_nor_an_invoice_for_items_prints_it(july):
    retailer.run()
    CHANGES["customer"]()
    assert recalculate([Invoice.objects.get()])[0].holds == ()  # Nothing needs correcting.
    Statement.objects.update(power_factor=90)
    assert [hold.reason for hold in recalculate([Invoice.objects.get()])[0].holds] == ["unprintable_text"]
    item = Item.objects.create(contract=k1(), name="工事費", amount=1100, own_invoice=True)
    with pytest.raises(ValidationError, match=r"U\+2B81B"):
        item_invoices.prepare([item], date(2026, 8, 5))


def test_an_invoice_issued_with_such_a_name_is_reissued_and_all_three_documents_print(
    july, clerk, approver, monkeypatch
):
    CHANGES["customer"]()
    old = issue_unchecked(monkeypatch)
    with pytest.raises(rendering.PdfError, match="reissue the invoice"):
        invoice_pdf(old)
    asked = {"invoice_date": "2026-08-06", "reason": "表記の変更", "confirmed": "on"}
    assert "U+2B81B" in submit(clerk, admin_url(old, "reissue"), **asked).text
    submit(clerk, admin_url(old.customer), name="見本食品")
    submit(clerk, admin_url(old, "reissue"), **asked)
    approver.decide(confirmed="on")
    cancelled, note, new = (text_of(invoice_pdf(each)) for each in Invoice.objects.order_by("sequence"))
    for text in (cancelled, note):
        assert "見本〓食品御中" in text
        assert "U+2B81B" in text
    assert "見本食品御中" in new
    assert "〓" not in new


def test_frozen_text_that_no_reissue_changes_prints_with_a_stand_in(july, monkeypatch):
    CHANGES["item"]()
    assert "見本〓食品" in text_of(invoice_pdf(issue_unchecked(monkeypatch)))


def test_a_statement_prints_a_site_name_that_was_frozen(july, client, monkeypatch):
    CHANGES["site"]()
    invoice = issue_unchecked(monkeypatch)
    client.force_login(customer_user())
    answer = client.get(f"/portal/statements/{invoice.customer_id}/pdf/", {"month": "2026-08"})
    assert "見本〓食品" in text_of(answer.getvalue())


def test_nothing_stands_in_while_a_font_is_merely_not_installed(july, monkeypatch):
    CHANGES["item"]()
    monkeypatch.setattr(rendering, "missing_fonts", lambda: ["Noto Sans CJK JP"])
    with pytest.raises(rendering.PdfError, match="Install a Japanese font"):
        invoice_pdf(issue_unchecked(monkeypatch))
