"""An invoice's wide JSON is stored compressed, beside invoices that an earlier release stored plain."""

import json

import pytest
from django.core.exceptions import FieldError
from django.db import connection

from billing.invoices.particulars import particulars_of
from billing.models import Invoice
from billing.verification import verify
from common import guards
from common.admin_base import admin_url
from tests.support import retailer
from tests.support.backups import command, contents, start_again
from tests.support.retailer import JULY_TOTAL, contract, load, table

COLUMNS = ("inputs_json", "bill_json", "particulars_json")


@pytest.fixture(autouse=True)
def _two_invoices(db):
    retailer.ready_for_july(sites=2)
    load(table(contract(1, site_name="本店"), contract(2, site_name="第二工場")))
    retailer.run()


def no(sequence):
    return Invoice.objects.get(sequence=sequence)


def stored(column):
    with connection.cursor() as cursor:
        cursor.execute(f"SELECT CAST({column} AS TEXT) FROM billing_invoice WHERE sequence = 1")
        return cursor.fetchone()[0]


def overwrite(**texts):
    if connection.vendor == "postgresql":
        connection.check_constraints()
    guards.remove()
    with connection.cursor() as cursor:
        for column, text in texts.items():
            cursor.execute(f"UPDATE billing_invoice SET {column} = %s WHERE sequence = 1", [text])
    guards.install()


def store_the_first_plain():
    overwrite(**{column: json.dumps(getattr(no(1), column)) for column in COLUMNS})


def test_an_invoice_fits_in_one_of_sqlites_pages():
    assert sum(len(stored(column).encode()) for column in (*COLUMNS, "profile_json")) < 3000
    assert (no(1).bill.total, no(1).inputs.month, particulars_of(no(1)).site_name) == (
        JULY_TOTAL,
        retailer.JULY,
        "本店",
    )


def test_plain_and_compressed_invoices_read_alike_and_are_found_by_their_site():
    before = no(1)
    store_the_first_plain()
    assert "month_lines" in stored("bill_json")
    assert (no(1).bill, no(1).inputs, particulars_of(no(1))) == (before.bill, before.inputs, particulars_of(before))
    for name, sequence in (("本店", 1), ("工場", 2)):
        assert Invoice.objects.get(particulars_json__site_name__icontains=name).sequence == sequence
    assert verify() == []


def test_a_query_on_a_compressed_key_is_refused_rather_than_finding_nothing():
    with pytest.raises(FieldError, match="is compressed"):
        Invoice.objects.filter(bill_json__idle=False)
    with pytest.raises(FieldError, match="customer_code"):
        Invoice.objects.values_list("particulars_json__customer_code")


def test_damage_names_the_invoice_and_leaves_the_others_readable(clerk):
    overwrite(bill_json=json.dumps({"packed": json.loads(stored("bill_json"))["packed"][:-8]}))
    clerk.raise_request_exception = False
    page = clerk.get(admin_url(no(1))).text
    assert "No. 00000001 (2026-07)" in page
    assert "Its compressed data is damaged." in page
    assert [(finding.check, finding.subject) for finding in verify()] == [("damaged", "No. 00000001")]
    assert list(Invoice.objects.order_by("sequence"))[1].bill.total == JULY_TOTAL


def test_a_backup_brings_back_both_kinds(transactional_db, tmp_path):
    store_the_first_plain()
    before = contents()[0]["billing.Invoice"]
    command("backup", tmp_path / "backup.tar.gz")
    start_again()
    command("restore", tmp_path / "backup.tar.gz")
    assert contents()[0]["billing.Invoice"] == before
    assert verify() == []
