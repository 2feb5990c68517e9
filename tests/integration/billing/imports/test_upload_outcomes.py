"""What an upload says came of it, and restoring a repeat from its page."""

import re
from dataclasses import replace

import pytest
from django.utils.html import strip_tags

from audit.models import Approval
from billing.imports import reverting, uploads
from billing.models import Upload
from common.admin_base import admin_url
from customers.models import MeterDay
from intake.models import ImportedFile
from tariffs.models import UnitPrice
from tests.support import retailer
from tests.support.api import Program, staff_user
from tests.support.inbox import arrive
from tests.support.office import Staff
from tests.support.retailer import JULY, contract, load, readings, statement, table

GOOD, BAD, PRICE = table(contract()), table(statement(power_factor="x")), table(retailer.adjustment())
RIGHT, WRONG = table(*readings(last=JULY.first)), table(*readings(last=JULY.first, kwh=11))
UPLOADS = "/admin/billing/upload/"


@pytest.fixture
def program(db):
    return Program(staff_user("clerk"))


def told(clerk, program):
    """What the list and the API say of the latest upload. Its page must agree with the list."""
    upload = Upload.objects.first()
    listed = strip_tags(re.search(r'field-outcome">(.*?)</td>', clerk.get(UPLOADS).text)[1])
    assert listed == "Done" or f"<strong>{listed}</strong>" in clerk.get(admin_url(upload)).text
    answer = program.get(f"uploads/{upload.pk}").json()
    assert upload.pk in [row["id"] for row in program.rows("uploads", outcome=answer["outcome"])]
    assert admin_url(upload) in clerk.get(UPLOADS, {"outcome": answer["outcome"]}).text
    return listed, answer["outcome"], answer["status"]


def choose_restore(staff, **fields):
    upload = Upload.objects.first()
    return staff.post(admin_url(upload, "restore"), {"file": upload.files.get().pk, **fields}, follow=True)


def stored_wh():
    return MeterDay.objects.get(superseded_at=None).values[0]


def test_an_upload_of_refused_files_and_repeats_is_not_done(clerk, program):
    load(GOOD)
    clerk.upload(GOOD, BAD)
    assert told(clerk, program) == ("Nothing imported", "not_imported", "ready")
    clerk.confirm_upload()
    assert told(clerk, program) == ("Nothing imported", "not_imported", "done")
    assert admin_url(Upload.objects.get()) not in clerk.get(UPLOADS, {"outcome": "imported"}).text
    assert admin_url(Upload.objects.get()) in clerk.get(UPLOADS, {"status__exact": "done"}).text


def test_nor_is_one_that_is_refused_on_confirmation(clerk, program):
    load(GOOD)
    clerk.upload(table(statement(power_factor=90)))
    load(table(statement(power_factor=99)))
    clerk.confirm_upload()
    assert told(clerk, program) == ("Nothing imported", "not_imported", "done")


@pytest.mark.parametrize(
    ("files", "expected"), [((GOOD, GOOD), ("Done", "imported")), ((GOOD, BAD), ("Partly imported", "partly_imported"))]
)
def test_it_is_done_only_when_every_files_values_are_in(clerk, program, files, expected):
    clerk.upload(*files)
    page = clerk.confirm_upload().text
    assert told(clerk, program) == (*expected, "done")
    assert f'href="{admin_url(ImportedFile.objects.get())}' in page


@pytest.mark.parametrize(
    ("files", "decision", "expected"),
    [
        ((PRICE,), "approved", ("Done", "imported")),
        ((PRICE,), "rejected", ("Sent back", "sent_back")),
        ((PRICE,), "withdrawn", ("Withdrawn", "withdrawn")),
        ((PRICE, GOOD), "rejected", ("Partly imported", "partly_imported")),
    ],
)
def test_the_outcome_follows_the_approval(clerk, approver, program, files, decision, expected):
    clerk.upload(*files)
    assert "Not imported yet" in clerk.confirm_upload().text
    assert told(clerk, program) == ("Awaiting approval", "awaiting_approval", "done")
    (clerk if decision == "withdrawn" else approver).decide(decision, comment="単価を確認")
    assert told(clerk, program) == (*expected, "done")
    page = clerk.get(admin_url(Upload.objects.get())).text
    assert ("Not imported yet" in page, "単価を確認" in page) == (False, True)


def test_a_reverted_upload_is_not_done_and_the_inbox_reports_its_return(clerk, program):
    load(GOOD)
    clerk.upload(RIGHT)
    page, record = clerk.confirm_upload().text, ImportedFile.objects.first()
    assert admin_url(record, "revert") in page
    reverting.revert(record, operator="clerk", reason="別の需要場所")
    assert told(clerk, program) == ("Reverted", "reverted", "done")
    assert admin_url(record, "revert") not in clerk.get(admin_url(Upload.objects.get())).text
    entry = arrive(RIGHT)
    assert (entry.state, entry.needs_check) == ("imported", True)


def test_an_upload_that_fails_halfway_still_tells_which_file_went_in(clerk, monkeypatch):
    clerk.upload(GOOD, RIGHT)
    monkeypatch.setitem(uploads.IMPORTERS, "readings", replace(uploads.IMPORTERS["readings"], write=lambda *_: 1 // 0))
    Upload.objects.update(status="importing")
    with pytest.raises(ZeroDivisionError):
        uploads.import_confirmed(Upload.objects.get())
    assert [file.standing for file in Upload.objects.get().files.all()] == ["Imported", "Not imported"]


def test_a_repeat_whose_values_were_replaced_offers_to_restore_them(clerk, program):
    load(GOOD, RIGHT)
    assert "Restore this file" not in clerk.upload(RIGHT).text
    assert "Nothing imported" in choose_restore(clerk).text
    load(WRONG)
    page = clerk.upload(RIGHT).text
    assert ("no longer the stored ones" in page, "Restore this file" in page) == (True, True)
    assert program.get(f"uploads/{Upload.objects.first().pk}").json()["files"][0]["differing"] == 1
    assert choose_restore(Staff("other", "clerk")).status_code == 403
    for _click in range(2):
        assert "528 → <strong>480</strong>" in choose_restore(clerk).text
    assert ("Tick the box" in clerk.confirm_upload().text, stored_wh()) == (True, 11_000)
    for _click in range(2):
        clerk.confirm_upload(confirmed="1")
    assert (stored_wh(), ImportedFile.objects.filter(is_restore=True).count()) == (10_000, 1)
    assert told(clerk, program) == ("Done", "imported", "done")


def test_a_restore_is_never_made_unasked_and_can_be_called_off(clerk):
    load(GOOD, RIGHT, WRONG)
    clerk.upload(RIGHT)
    choose_restore(clerk)
    assert "Restore this file" in choose_restore(clerk, undo="1").text
    assert "To restore the file" in clerk.confirm_upload(confirmed="1").text
    choose_restore(clerk)
    assert stored_wh() == 11_000


def test_restoring_prices_waits_for_approval(clerk, approver):
    load(PRICE, table(retailer.adjustment(yen="-7.5")))
    clerk.upload(PRICE)
    choose_restore(clerk)
    clerk.confirm_upload(confirmed="1")
    price = UnitPrice.objects.filter(kind="adjustment", month=JULY)
    assert "Tick the box" in approver.decide().text
    assert str(price.get().yen_per_kwh) == "-7.5"
    approver.decide(confirmed="1")
    assert (price.get().yen_per_kwh, price.get().source.approval) == (-8, Approval.objects.get())


@pytest.mark.parametrize(
    ("data", "later"), [(RIGHT, WRONG), (PRICE, table(retailer.adjustment(yen=-7)))], ids=["readings", "prices"]
)
def test_the_inbox_asks_for_a_check_of_a_repeat_only_if_it_differs(db, data, later):
    load(GOOD, data)
    entry = arrive(data)
    assert (entry.state, entry.needs_check) == ("repeat", False)
    load(later)
    entry = arrive(data)
    assert (entry.state, entry.needs_check, "no longer the stored ones" in entry.summary) == ("repeat", True, True)
