"""Stored JSON that this release does not know is refused, with the record's name and the cause.

No. 1 is K1's July, which each test alters. No. 2 is K2's, and stays sound.
"""

import io
import logging
from zipfile import ZipFile

import pytest
from django.core.management import CommandError
from django.utils import timezone

from billing import correction_search
from billing.invoices.pdfs import render_some
from billing.models import Correction, Draft, Invoice, InvoicePdf
from billing.verification import verify
from common import guards
from common.admin_base import admin_url
from common.faults import UnknownFormat
from config.logs import JsonFormatter
from tests.support import retailer
from tests.support.api import Program, customer_user, staff_user
from tests.support.backups import command
from tests.support.books import CORRECTED_TOTAL, csv_of
from tests.support.month_end import AUGUST
from tests.support.retailer import JULY_TOTAL, load, table

IN_JAPANESE = "請求書 No. 00000001（2026-07）の保存形式は、このリリースでは読み取れません: "
CHANGES = {
    "format": ("inputs_json", lambda data: data.update(format=2), "Unknown format 2"),
    "input": ("inputs_json", lambda data: data["spans"][0]["terms"].update(x=0), "Unknown key `$.spans[0].terms.x`"),
    "bill": ("bill_json", lambda data: data["parts"][0].update(x=None), "Unknown key `$.parts[0].x`"),
    "line": ("bill_json", lambda data: data["month_lines"][0].update(kind="x"), "Invalid enum value"),
    "particulars": ("particulars_json", lambda data: data.update(x=""), "Unknown key `$.x`"),
    "profile": ("profile_json", lambda data: data.update(x=""), "Unknown key `$.x`"),
}


@pytest.fixture(autouse=True)
def _two_invoices(db):
    retailer.ready_for_july(sites=2)
    retailer.run()


def first():
    return Invoice.objects.get(sequence=1)


def rewrite(column, change):
    data = getattr(first(), column)
    change(data)
    guards.remove()
    Invoice.objects.filter(sequence=1).update(**{column: data})


def alter(name):
    """Stores No. 1 as a later release might, and returns the start of the message that must refuse it."""
    column, change, cause = CHANGES[name]
    rewrite(column, change)
    return f"The format stored for invoice No. 00000001 (2026-07) is unknown to this release: {cause}"


@pytest.mark.parametrize("name", ["format", "input", "bill", "line", "particulars"])
def test_its_pages_and_verify_give_the_cause(name, clerk, client):
    message = alter(name)
    client.force_login(customer_user("C1"))
    for visitor, url in ((clerk, admin_url(first())), (client, "/portal/invoices/1/")):
        visitor.raise_request_exception = False
        page = visitor.get(url)
        assert (page.status_code, message in page.text) == (500, True)
    (found,) = (found for found in verify() if found.check != "guard")
    assert (found.check, found.subject, message in found.text) == ("damaged", "No. 00000001", True)


def test_another_fault_shows_nothing_of_its_message(clerk, monkeypatch):
    monkeypatch.setattr(Invoice, "inputs", property(lambda invoice: int("secret")))
    clerk.raise_request_exception = False
    page = clerk.get(admin_url(first())).text
    assert ("Please try again later" in page, "secret" in page) == (True, False)


def test_a_key_that_an_earlier_release_did_not_write_takes_its_default():
    whole = first().inputs
    rewrite("inputs_json", lambda data: (data.pop("format"), data["spans"][0].pop("deal")))
    assert first().inputs == whole


def test_the_format_of_an_earlier_month_inside_the_inputs_is_checked_too():
    rewrite("inputs_json", lambda data: data.update(true_ups=[{"billed": {**data, "format": 2}, "other": {**data}}]))
    with pytest.raises(UnknownFormat, match=r"Unknown format 2 - at `\$.true_ups\[0\].billed`"):
        _ = first().inputs


def test_a_draft_is_named_by_its_contract_and_month(clerk):
    load(table(retailer.adjustment(AUGUST, AUGUST)), table(retailer.statement(month=AUGUST)))
    load(table(*retailer.readings(first=AUGUST.first, last=AUGUST.last)))
    retailer.run(AUGUST, issue=False, contracts=["K1"])
    Draft.objects.update(inputs_json=Draft.objects.get().inputs_json | {"format": 2})
    clerk.raise_request_exception = False
    assert "K1 (2026-08) is unknown to this release: Unknown format 2" in clerk.get(admin_url(Draft.objects.get())).text


def test_no_pdf_is_made_and_its_record_says_why():
    alter("format")
    InvoicePdf.objects.filter(invoice__sequence=1).update(due_at=timezone.now())
    InvoicePdf.objects.filter(invoice__sequence=2).update(due_at=None)
    assert render_some()
    assert (first().pdf.sha256, first().pdf.error) == ("", f"{IN_JAPANESE}Unknown format 2")


@pytest.mark.parametrize("name", ["bill", "particulars"])
def test_downloads_name_it_in_place_of_its_contents(name, clerk):
    alter(name)
    cause = CHANGES[name][2]
    rows = csv_of(clerk.get("/admin/billing/invoice/lines/"))
    assert (rows[1], rows[2][0]) == (["00000001", IN_JAPANESE + cause], "00000002")
    archive = ZipFile(io.BytesIO(clerk.get("/admin/billing/invoice/archive/?q=K1").getvalue()))
    assert archive.namelist() == ["_MISSING.txt"]
    assert all(part in archive.read("_MISSING.txt").decode() for part in ("No. 00000001", cause))


def test_the_export_and_the_api_give_the_cause():
    message = alter("bill")
    with pytest.raises(CommandError) as refusal:
        command("export_invoices", "2026-07")
    assert str(refusal.value) == message
    answer = Program(staff_user("clerk")).get("invoices/00000001")
    assert (answer.status_code, answer.json()["message"]) == (500, message)


@pytest.mark.parametrize("name", ["format", "input", "bill"])
def test_a_correction_holds_it_and_goes_on_with_the_others(name, clerk):
    message = alter(name)
    load(table(*(retailer.statement(site, power_factor=100) for site in (1, 2))))
    correction_search.search()
    assert message in clerk.get(admin_url(Correction.objects.get(invoice=first()))).text
    retailer.run(correct=True)
    totals = Invoice.objects.live_monthly().order_by("contract__number").values_list("total", flat=True)
    assert list(totals) == [JULY_TOTAL, CORRECTED_TOTAL]


def test_a_later_month_that_reads_it_is_held(clerk):
    message = alter("profile")
    retailer.run(AUGUST, issue=False)
    assert message in clerk.get(admin_url(Draft.objects.get(contract__number="K1"))).text


def test_the_log_keeps_the_message():
    message = alter("format")
    with pytest.raises(UnknownFormat) as refusal:
        _ = first().inputs
    record = logging.makeLogRecord({"name": "billing", "exc_info": (refusal.type, refusal.value, refusal.tb)})
    assert message in JsonFormatter().format(record)
