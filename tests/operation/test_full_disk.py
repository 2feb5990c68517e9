"""A full disk is named as the cause, leaves nothing half-written, and the work goes on once there is room."""

import subprocess
from contextlib import contextmanager, suppress
from pathlib import Path

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.management import CommandError
from django.db import OperationalError, connection
from django.test import Client
from django.urls import reverse

from billing.invoices.pdfs import invoice_pdf
from billing.invoices.rendering import PdfError
from billing.models import Invoice, InvoicePdf, Run, Upload
from billing.runs import month_end
from billing.verification import verify
from common.disk import full_disk
from tests.support import retailer
from tests.support.api import Program, staff_user
from tests.support.backups import command

FULL = "disk is full. Free some space"
AUGUST = (retailer.JULY + 1).first, (retailer.JULY + 1).last


class Disk:
    def __init__(self, folder):
        self.folder, self.filler = folder, folder / "filler"

    def fill(self, *, leaving):
        self.filler.write_bytes(bytes(leaving))
        with suppress(OSError), (self.folder / "rest").open("ab", buffering=0) as rest:
            while rest.write(bytes(4096)):
                pass
        self.filler.unlink()

    def free(self):
        (self.folder / "rest").unlink()

    def files(self):
        return sorted(path.name for path in self.folder.rglob("*") if path.is_file() and path.name != "rest")


@pytest.fixture
def disk(tmp_path):
    """A file system of 2 MB, which lasts as long as the process that has mounted it for itself."""
    (point := tmp_path / "disk").mkdir()
    hold = ["unshare", "-Urm", "sh", "-c", 'mount -t tmpfs -o size=2m tmpfs "$0" && echo mounted && cat', point]
    with subprocess.Popen(hold, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as holder:
        if not holder.stdout.readline():
            pytest.skip("needs user namespaces, to mount a small file system")
        yield Disk(Path(f"/proc/{holder.pid}/root{point}"))


@pytest.fixture
def invoice(db):
    retailer.ready_for_july()
    retailer.run()
    return Invoice.objects.get()


def test_no_cut_pdf_is_stored(invoice, disk, settings):
    settings.MEDIA_ROOT = disk.folder
    disk.fill(leaving=8192)
    with pytest.raises(PdfError, match=FULL):
        invoice_pdf(invoice)
    assert (disk.files(), FULL in InvoicePdf.objects.get().error) == ([], True)
    disk.free()
    assert invoice_pdf(invoice).startswith(b"%PDF")
    assert disk.files() == [Path(InvoicePdf.objects.get().file.name).name]


def test_no_cut_pdf_is_exported_and_no_cut_backup_made(invoice, disk):
    disk.fill(leaving=8192)
    for arguments in (["export_invoices", "2026-07", "--pdf-dir", disk.folder], ["backup", disk.folder / "a.tar.gz"]):
        with pytest.raises(CommandError, match=FULL):
            command(*arguments)
    assert disk.files() == []


def test_an_upload_is_told_the_cause(db, disk, settings):
    settings.MEDIA_ROOT = disk.folder
    disk.fill(leaving=0)
    program, browser = Program(staff_user("clerk")), Client(raise_request_exception=False)
    assert FULL in program.upload(b"a,b\n").json()["message"]
    browser.force_login(program.user)
    page = browser.post(reverse("admin:billing_upload_add"), {"files": [SimpleUploadedFile("a.csv", b"a,b\n")]})
    assert (FULL in page.text, Upload.objects.count(), disk.files()) == (True, 0, [])


@contextmanager
def full_database(table):
    """SQLite may not grow. PostgreSQL answers as it does when it cannot extend this table."""
    with connection.cursor() as cursor:
        if connection.vendor == "sqlite":
            cursor.execute("VACUUM")
            cursor.execute("PRAGMA max_page_count = 1")
            undo = "PRAGMA max_page_count = 1000000000"
        else:
            body = "BEGIN RAISE disk_full; END"
            cursor.execute(f"CREATE FUNCTION no_room() RETURNS trigger LANGUAGE plpgsql AS '{body}'")
            cursor.execute(f"CREATE TRIGGER no_room BEFORE INSERT ON {table} EXECUTE FUNCTION no_room()")
            undo = "DROP FUNCTION no_room CASCADE"
    try:
        yield
    finally:
        with connection.cursor() as cursor:
            cursor.execute(undo)


def test_an_import_and_a_run_say_that_the_database_has_no_room(transactional_db, tmp_path, caplog):
    retailer.ready_for_july(3)
    (file := tmp_path / "august.csv").write_bytes(retailer.table(*retailer.readings(1, *AUGUST)))
    for table, arguments in (
        ("customers_meterday", ["import_files", file]),
        ("billing_invoice", ["run_billing", "2026-07", "--issue", "--no-pdf"]),
    ):
        with full_database(table), pytest.raises(CommandError, match=r"is full\. Free some space"):
            command(*arguments)
        command(*arguments)
    assert "waits for the database" not in caplog.text
    assert (Invoice.objects.count(), verify()) == (3, [])


def test_a_run_of_the_workers_fails_with_the_cause(transactional_db):
    retailer.ready_for_july(3)
    run = Run.objects.create(month=retailer.JULY, invoice_date=AUGUST[0], issue=True)
    month_end.begin(run.pk)
    with full_database("billing_invoice"), pytest.raises(OperationalError):
        month_end.advance(run.pk)
    run.refresh_from_db()
    assert (run.status, "is full. Free some space" in run.error) == ("failed", True)


def test_another_fault_is_not_called_a_full_disk():
    assert full_disk(OperationalError("database is locked")) == full_disk(PermissionError(13, "denied")) == ""
