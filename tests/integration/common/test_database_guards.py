"""What the database itself refuses, whoever writes the SQL."""

import sqlite3
from contextlib import closing, contextmanager
from datetime import date

import pytest
from django.core.management import call_command
from django.db import IntegrityError, connection, transaction

from audit.trail import Author
from billing.models import Invoice, InvoicePdf
from customers.models import Contract
from tariffs.models import TariffVersion
from tariffs.versions import copy_version
from tests.support import retailer
from tests.support.month_end import add_version, issued, shipped_version

on_postgresql = pytest.mark.skipif(connection.vendor != "postgresql", reason="only PostgreSQL has TRUNCATE")
on_sqlite = pytest.mark.skipif(connection.vendor != "sqlite", reason="only SQLite has INSERT OR REPLACE")


@pytest.fixture
def invoice(db):
    retailer.ready_for_july()
    retailer.run()
    return Invoice.objects.get()


@contextmanager
def refused(message=None):
    with pytest.raises(IntegrityError, match=message), transaction.atomic():
        yield


def execute(sql):
    with connection.cursor() as cursor:
        cursor.execute(sql)
        return cursor.rowcount


def copy_row(model, pk, *, verb="INSERT", **values):
    """SQL that inserts a copy of a row, with these SQL values. It has a new id unless one is given."""
    given = {f.column: f'"{f.column}"' for f in model._meta.fields if not f.primary_key} | values
    columns, table = ", ".join(f'"{column}"' for column in given), model._meta.db_table
    return f"{verb} INTO {table} ({columns}) SELECT {', '.join(map(str, given.values()))} FROM {table} WHERE id = {pk}"


def test_an_issued_invoice_cannot_be_changed(invoice):
    for change in (
        "total = total + 1",
        "sequence = 2",
        "due_date = '2027-01-04'",
        "bill_json = '{}'",
        "particulars_json = '{}'",
        "replaces_id = id",
        "cancelled_at = issued_at",
    ):
        with refused("never changes"):
            execute(f"UPDATE billing_invoice SET {change}")


def test_an_issued_invoice_cannot_be_deleted(invoice):
    with refused("never deleted"):
        execute("DELETE FROM billing_invoice")


def test_a_contract_has_one_live_invoice_a_month(invoice):
    with refused():
        execute(copy_row(Invoice, invoice.pk, sequence=2))
    assert execute(copy_row(Invoice, invoice.pk, sequence=2, month="'2026-08'")) == 1


@pytest.mark.parametrize("sequence", [1, 3])
def test_a_number_can_be_neither_repeated_nor_skipped(invoice, sequence):
    with refused("no gaps"):
        execute(copy_row(Invoice, invoice.pk, sequence=sequence, month="'2026-08'"))


def test_no_invoice_precedes_the_first_billed_month(invoice):
    Contract.objects.update(first_billed_month=retailer.JULY)
    with refused("first billed month"):
        execute(copy_row(Invoice, invoice.pk, sequence=2, month="'2026-06'"))


def test_a_credit_note_lets_an_invoice_be_cancelled_once_and_replaced(invoice):
    execute(copy_row(Invoice, invoice.pk, sequence=2, kind="'credit_note'", replaces_id=invoice.pk))
    execute("UPDATE billing_invoice SET cancelled_at = issued_at WHERE sequence = 1")
    with refused("never changes"):
        execute("UPDATE billing_invoice SET cancelled_at = NULL WHERE sequence = 1")
    retailer.run()
    assert Invoice.objects.live_monthly().get().sequence == 3


def test_a_stored_pdf_is_never_replaced(invoice):
    assert InvoicePdf.objects.update(sha256="a" * 64) == 1
    for sql in ("UPDATE billing_invoicepdf SET sha256 = ''", "DELETE FROM billing_invoicepdf"):
        with refused("never replaced"):
            execute(sql)


def test_a_used_version_keeps_its_prices_and_calendar(invoice):
    used, unused = shipped_version().pk, shipped_version("okitama-hv-s").pk
    price = shipped_version().prices.first()
    for sql in (
        f"UPDATE tariffs_price SET yen = 1 WHERE version_id = {used}",
        f"UPDATE tariffs_price SET version_id = {used}, voltage_kv = 3 WHERE version_id = {unused}",
        f"DELETE FROM tariffs_price WHERE version_id = {used}",
        copy_row(type(price), price.pk, voltage_kv=3),
        f"UPDATE tariffs_band SET start = 2 WHERE version_id = {used}",
        f"DELETE FROM tariffs_band WHERE version_id = {used}",
        f"UPDATE tariffs_tariffversion SET scheme_id = NULL WHERE id = {used}",
        f"UPDATE tariffs_tariffversion SET starts_on = '2024-07-01' WHERE id = {used}",
        f"UPDATE tariffs_tariffversion SET first_used_at = NULL WHERE id = {used}",
        f"DELETE FROM tariffs_tariffversion WHERE id = {used}",
    ):
        with refused("keeps its prices"):
            execute(sql)
    assert execute(f"UPDATE tariffs_price SET yen = 1 WHERE version_id = {unused}") == 3


def test_a_used_version_can_be_ended(invoice):
    add_version(shipped_version(), basic=3100, starts_on=date(2026, 8, 1))
    assert shipped_version().ends_on == date(2026, 7, 31)


def test_a_used_version_can_be_superseded(invoice):
    add_version(shipped_version(), basic=3100, supersedes=shipped_version())
    assert shipped_version().status == "superseded"


def test_versions_in_force_cannot_share_even_one_day(db):
    old = shipped_version()
    TariffVersion.objects.filter(pk=old.pk).update(ends_on=date(2026, 7, 31))
    new = TariffVersion.objects.filter(pk=copy_version(old, Author("test")).pk)
    with refused("cannot overlap"):
        new.update(status="in_force", starts_on=date(2026, 7, 31))
    with refused("cannot overlap"):
        execute(copy_row(TariffVersion, old.pk))
    assert new.update(status="in_force", starts_on=date(2026, 8, 1)) == 1
    with refused("cannot overlap"):
        TariffVersion.objects.filter(pk=old.pk).update(ends_on=None)


@on_postgresql
def test_truncating_removes_no_invoice_and_no_used_price(invoice):
    connection.check_constraints()  # PostgreSQL truncates no table that has checks pending.
    for table in ("billing_invoice", "billing_invoicepdf", "tariffs_tariffversion", "tariffs_price", "tariffs_band"):
        with refused():
            execute(f"TRUNCATE {table} CASCADE")


@on_sqlite
def test_another_programs_insert_or_replace_removes_nothing(transactional_db):
    retailer.ready_for_july()
    retailer.run()
    invoice, version, verb = Invoice.objects.get(), shipped_version(), "INSERT OR REPLACE"
    # A plain connection, like the sqlite3 shell's, fires no delete trigger for the row that is replaced.
    with closing(sqlite3.connect(connection.settings_dict["NAME"])) as plain:
        for sql in (
            copy_row(Invoice, invoice.pk, verb=verb, id=invoice.pk, sequence=2, month="'2026-08'"),
            copy_row(Invoice, invoice.pk, verb=verb, sequence=2, total=1),
            copy_row(InvoicePdf, invoice.pdf.pk, verb=verb),
            copy_row(TariffVersion, version.pk, verb=verb, id=version.pk, first_used_at="NULL"),
        ):
            with pytest.raises(sqlite3.IntegrityError):
                plain.execute(sql)


def test_the_guards_are_still_there_after_migrating(transactional_db):
    retailer.ready_for_july()
    retailer.run()
    call_command("migrate", "sessions", "zero", verbosity=0)
    call_command("migrate", verbosity=0)
    with refused("never deleted"):
        execute("DELETE FROM billing_invoice")
    assert issued() == ["K1"]
