import hashlib
import io
import re
from datetime import date
from pathlib import Path

import pytest
from pypdf import PdfReader

from billing.invoices.pdfs import invoice_pdf
from billing.invoices.rendering import PdfError
from billing.models import Invoice, InvoicePdf, Issuer
from customers.models import Customer
from tariffs.rules.months import Month
from tests.support import retailer


def pages():
    return PdfReader(io.BytesIO(invoice_pdf(Invoice.objects.get()))).pages


def text():
    return re.sub(r"\s", "", "".join(page.extract_text() for page in pages()))


@pytest.fixture
def july(db):
    retailer.ready_for_july()


def test_it_has_what_a_qualified_invoice_needs_in_japanese(july):
    retailer.run()
    printed = text()
    # 消費税法 57条の4: issuer and number, date, what was supplied, total and tax by rate, recipient.
    required = ["架空電力株式会社", "T9000000000000", "2026年7月1日～2026年7月31日", "電気料金"]
    required += ["10%対象597,107円", "消費税等54,282円", "架空商事1株式会社御中"]
    working = ["2,030.00円×100kW×(185−95)/100", "182,700.00", "別表4(5)イ", "夏季14,880kWh", retailer.point()]
    paying = ["2026年9月4日", "架空銀行本店普通0000000"]
    assert [item for item in required + working + paying if item not in printed] == []
    assert "見本" not in printed


def test_a_bill_with_every_ordinary_line_fits_one_a4_page(db):
    october, first, last = Month(2026, 10), date(2026, 9, 15), date(2026, 10, 14)
    terms = {"tariff": "okitama-commercial-tou", "metering_day": 15, "effective_from": first, "contract_kw": 500}
    terms |= {"co2_free": "yes", "relief_year": 2026, "relief_percent": 80, "loss_percent": 3}
    spot = retailer.each_day(date(2026, 5, 1), date(2026, 7, 31))
    retailer.load(
        retailer.table(retailer.ISSUER | {"postal_code": "000-0000", "phone": "000-000-0000"}),
        retailer.table(
            retailer.contract(postal_code="000-0000", address="架空市", site_address="山形県架空市1", **terms)
        ),
        retailer.table(retailer.statement(month=october)),
        retailer.table(*retailer.readings(first=first, last=last, kwh="300.3")),
        retailer.table({"window_start": "2026-05", "crude": 70_000, "lng": 90_000, "coal": 20_000}),
        retailer.table(*({"date": day, "time_code": n, "tohoku": 12} for day in spot for n in range(1, 49))),
        retailer.table(retailer.adjustment(october, october, "1.2", "hv") | {"kind": "subsidy"}),
    )
    retailer.run(october)
    (page,) = pages()
    assert (round(page.mediabox.width), round(page.mediabox.height)) == (595, 842)
    lines = ["ピーク時間", "非化石価値", "国の支援", "賦課金の減免", "契約超過金", "市場価格調整", "離島"]
    assert [line for line in lines if line not in text()] == []


def test_contract_power_names_the_month_that_set_it(july):
    retailer.load(
        retailer.table(retailer.contract(contract_kw="")),
        retailer.table(retailer.statement(month="2026-01", max_demand_kw=140)),
    )
    retailer.run()
    assert "140kW2026年1月分の最大需要電力による" in text()


def test_rare_kanji_and_markup_print_as_typed(july):
    Customer.objects.update(name="𠮷髙㈱<b>&amp;")
    retailer.run()
    assert "𠮷髙㈱<b>&amp;御中" in text()


def test_a_character_that_no_font_has_is_an_error_and_the_pdf_stays_owed(july, monkeypatch):
    monkeypatch.setattr("common.fonts.unprintable", lambda text: "")  # As where bills are drafted without the fonts.
    Customer.objects.update(name="架空\U0010fffd")
    retailer.run()
    with pytest.raises(PdfError, match="U\\+10FFFD"):
        pages()
    assert InvoicePdf.objects.get().sha256 == ""


def test_a_late_pdf_shows_the_parties_as_they_were_at_issue(july):
    retailer.run()
    Customer.objects.update(name="新しい名前")
    Issuer.objects.update(name="新しい名前")
    assert "新しい名前" not in text()


def test_it_is_stored_with_its_hash_and_never_rendered_again(july):
    retailer.run()
    first = invoice_pdf(Invoice.objects.get())
    record = InvoicePdf.objects.get()
    assert record.sha256 == hashlib.sha256(first).hexdigest()
    assert invoice_pdf(Invoice.objects.get()) == first
    assert InvoicePdf.objects.get().rendered_at == record.rendered_at
    Path(record.file.path).write_bytes(first + b" ")
    with pytest.raises(PdfError, match="altered"):
        pages()
