import csv
import io
from datetime import date
from zipfile import ZipFile

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from billing.corrections.replacements import reissue
from billing.invoices import pdfs
from billing.invoices.particulars import particulars_of
from billing.invoices.rendering import PdfError
from billing.models import Invoice
from billing.receivables import entries
from customers.models import Contract, ContractTerms, Customer, User
from tests.support import retailer
from tests.support.accounts import TESTER, customer_id, pay, post
from tests.support.month_end import AUGUST, JUNE, supply
from tests.support.retailer import JULY, load, table

pytestmark = pytest.mark.django_db


def log_in(client, site=1, **fields):
    client.force_login(
        User.objects.create(username=f"u{User.objects.count()}", customer_id=customer_id(site), **fields)
    )


def rows(response):
    return list(csv.reader(io.StringIO(response.getvalue().decode("utf-8-sig"))))[1:]


def site_url(number="K1"):
    return f"/portal/sites/{Contract.objects.get(number=number).pk}/"


def test_the_lists_are_searched_and_downloaded_and_show_nothing_of_anothers(client, monkeypatch):
    retailer.ready_for_july(sites=3)
    load(table(retailer.contract(2, customer_code="C1", customer_name="架空商事1株式会社", site_name="=倉庫")))
    retailer.run()
    reissue(Invoice.objects.get(sequence=1), invoice_date=date(2026, 8, 10), author=TESTER)
    pay(600_000, "2026-08-20", reference="社内メモ")
    post(entries.reversal(pay(5000, "2026-08-21"), day=date(2026, 8, 22)))
    log_in(client)

    def found(**query):
        return [int(row[0]) for row in rows(client.get("/portal/invoices/csv/", query))]

    assert found() == [1, 2, 4, 5]
    assert (found(q="倉庫"), found(q="ｋ２"), found(q="No. 00000005"), found(q="第3")) == ([2], [2], [5], [])
    assert (found(kind="credit_note"), found(q="¥597,107", year=2026)) == ([4], [1, 2, 4, 5])
    assert rows(client.get("/portal/invoices/csv/", {"q": "K2"}))[0][4] == "'=倉庫"
    assert "Nothing matches" in client.get("/portal/invoices/", {"year": "x"}).text
    assert client.get("/portal/invoices/", {"q": "\0"}).status_code == 400
    assert {row[0] for row in rows(client.get("/portal/invoices/lines/", {"q": "K2"}))} == {"00000002"}

    def fake_pdf(invoice):
        if invoice.sequence == 4:
            raise PdfError("a path on the server")
        return b"%PDF"

    monkeypatch.setattr(pdfs, "invoice_pdf", fake_pdf)
    archive = ZipFile(io.BytesIO(client.get("/portal/invoices/zip/", {"year": 2026}).getvalue()))
    assert [name[-6:] for name in archive.namelist()] == ["01.pdf", "02.pdf", "05.pdf", "NG.txt"]
    assert archive.read("_MISSING.txt").decode("utf-8-sig") == "2026-07_K1_00000004.pdf"

    assert [row[3:] for row in rows(client.get("/portal/payments/csv/"))] == [
        ["5000", "Reversed", ""],
        ["600000", "", "No.00000005 No.00000002"],
    ]
    page = client.get("/portal/payments/", {"q": "600,000"}).text
    assert ["¥2,893" in page, "Reversed" in page, "社内メモ" in page] == [True, False, False]
    home = client.get("/portal/").text
    assert [text in home for text in ("¥594,214", "¥1,194,214", "29,760", "第3工場")] == [True, True, True, False]
    assert "電気料金の取消" in client.get("/portal/invoices/4/explain/").text

    others = [f"/portal/invoices/3/{tail}" for tail in ("csv/", "explain/", "explain/2/", "explain/2/csv/", "changes/")]
    others += [site_url("K3") + tail for tail in ("", "month/", "day/", "csv/")]
    senseless = ["zip/", "4/changes/", "2/changes/?against=x", "2/explain/1/", "2/explain/99/", "csv/?site=x"]
    others += [f"/portal/invoices/{tail}" for tail in senseless]
    senseless = ["?last=x", "month/?month=2026-06", "day/?day=9999-12-30", "day/?day=0001-01-01", "csv/?by=x"]
    for url in others + [site_url() + tail for tail in senseless]:
        assert client.get(url).status_code == 404, url

    log_in(client, all_sites=False)
    User.objects.latest("pk").sites.add(Contract.objects.get(number="K2"))
    home = client.get("/portal/").text
    assert [text in home for text in ("¥597,107", "¥594,214", "第1工場")] == [True, False, False]
    assert client.get("/portal/payments/").status_code == 404


def test_a_bill_is_explained_from_its_own_readings_and_use_from_the_latest(client):
    supply({"tariff": "okitama-commercial-tou"}, last=AUGUST.last)
    retailer.run()
    retailer.run(AUGUST)
    changed = {26: 25, 27: ""}
    load(table(*retailer.readings(first=date(2026, 9, 1), last=date(2026, 9, 1), kwh=lambda d, s: changed.get(s, 10))))
    load(table(*retailer.readings(last=JULY.first, kwh=20)))
    log_in(client)
    page = client.get("/portal/invoices/1/explain/").text
    assert [text in page for text in ("2,030.00円 × 100kW × (185 − 95)/100", "31 of 31 days", "別表4")] == [True] * 3
    # July has 26 working days, each with six peak half hours.
    peak = rows(client.get("/portal/invoices/1/explain/2/csv/"))
    assert (len(peak), peak[0]) == (
        156,
        ["2026-07-01", "13:00～13:30", "Energy charge (Peak)", "10", "", "35.42", "354.20", ""],
    )
    assert "1,560 kWh" in client.get("/portal/invoices/1/explain/2/").text
    # August has 25, so 60 kWh move from 35.42 and 220 kWh from 33.88 to the night's 26.45.
    assert "-2,173" in client.get("/portal/invoices/2/changes/").text
    assert "nothing to compare" in client.get("/portal/invoices/2/changes/?against=year").text

    # Night, daytime and peak, and then the highest kW and the half hours missing and provisional.
    july = rows(client.get(site_url() + "csv/", {"by": "day", "last": "2026-07"}))
    assert july[0] == ["2026-07-01", "960", "400", "440", "120", "40", "0", "0"]
    assert july[4] == ["2026-07-05", "480", "480", "", "", "20", "0", "0"]
    latest = rows(client.get(site_url() + "csv/"))
    assert [row[2:] for row in latest[26:28]] == [["Peak", "25", ""], ["Peak", "", ""]]
    assert "15,360" in client.get(site_url()).text
    assert "Readings incomplete" in client.get(site_url() + "month/").text
    assert "No reading" in client.get(site_url() + "day/").text


def test_each_holder_of_a_site_sees_only_their_own_days(client):
    successor = {"effective_from": "2026-08-17", "customer_code": "C2", "customer_name": "架空商事2株式会社"}
    supply({}, successor, last=AUGUST.last)
    load(table(retailer.statement(month=JUNE, max_demand_kw=777)))
    retailer.run()
    retailer.run(AUGUST)
    charts = [
        [(use.kwh, use.max_demand_kw) for use in particulars_of(each).chart[-2:]] for each in Invoice.objects.all()
    ]
    assert charts == [[(None, None), (14_880, 20)]] * 2

    log_in(client, 2)
    assert rows(client.get("/portal/invoices/2/explain/2/csv/"))[0][0] == "2026-08-17"
    assert "are not shown" in client.get("/portal/invoices/2/explain/2/").text
    assert "nothing to compare" in client.get("/portal/invoices/2/changes/").text
    assert rows(client.get(site_url() + "csv/", {"by": "month"})) == [["2026-08", "7200", "7200", "20", "0", "0"]]
    for tail in ("day/?day=2026-08-16", "month/?month=2026-07", "csv/?first=2026-07"):
        assert client.get(site_url() + tail).status_code == 404
    log_in(client, 1)
    assert rows(client.get(site_url() + "csv/"))[-1][0] == "2026-08-16"
    assert client.get(site_url() + "day/?day=2026-08-17").status_code == 404


def test_an_invoice_reissued_to_a_successor_loses_the_former_holders_months():
    supply(last=AUGUST.last)
    retailer.run()
    retailer.run(AUGUST)
    assert particulars_of(Invoice.objects.first()).chart[-2].kwh == 14_880
    terms = ContractTerms.objects.get()
    terms.pk, terms.effective_from, terms.customer = None, AUGUST.first, Customer.objects.create(code="C2", name="後継")
    terms.save()
    reissue(Invoice.objects.first(), invoice_date=date(2026, 9, 10), author=TESTER)
    assert particulars_of(Invoice.objects.first()).chart[-2].kwh is None


def test_last_year_is_compared_site_for_site_and_more_sites_cost_no_more_queries(client):
    later = JULY + 12
    supply()
    retailer.run()
    log_in(client)

    def queries():
        with CaptureQueriesContext(connection) as made:
            for tail in ("", "sites/", "invoices/", "invoices/csv/", "payments/"):
                assert client.get(f"/portal/{tail}").getvalue()
        return len(made)

    few, sites = queries(), (1, 2, 3)
    own = {"customer_code": "C1", "customer_name": "架空商事1株式会社", "effective_from": later.first}
    load(
        table(
            retailer.adjustment(later, later), {**retailer.adjustment(later, later, "4.18", ""), "kind": "surcharge"}
        ),
        table(*(retailer.contract(site, **own) for site in sites[1:])),
        table(*(retailer.statement(site, later) for site in sites)),
        table(*(row for site in sites for row in retailer.readings(site, later.first, later.last, 11))),
    )
    retailer.run(later)
    assert queries() == few
    # 3 × 16,368 kWh, of which one site's is against 14,880. It pays 1,488 × (31.67 − 8 + 4.18) = 41,440.80 more.
    home = client.get("/portal/").text
    assert [text in home for text in ("49,104", "+10.0%", "+6.9%")] == [True] * 3
    assert "+41,441" in client.get("/portal/invoices/2/changes/?against=year").text


@pytest.mark.parametrize(("day", "is_shown"), [(16, False), (17, True)])
def test_a_successor_is_not_told_when_the_former_holder_peaked(client, day, is_shown):
    heir = {"effective_from": "2026-07-17", "customer_code": "C2", "customer_name": "後継"}
    supply({}, heir, kwh=lambda each, slot: 40 if (each.day, slot) == (day, 27) else 10)
    retailer.run()
    log_in(client, site=2)
    page = client.get("/portal/invoices/1/").text
    assert ("80 kW" in page, f"7/{day} 13:30" in page) == (True, is_shown)
