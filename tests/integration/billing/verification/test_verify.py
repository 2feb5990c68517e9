import hashlib
from datetime import date
from io import StringIO

import pytest
from django.core.files.base import ContentFile
from django.core.files.storage import default_storage
from django.core.management import CommandError, call_command
from django.db import connection, transaction
from django.test.utils import CaptureQueriesContext
from django.utils import timezone

from billing.accounting import journal
from billing.models import Entry, Invoice, InvoicePdf, Item, JournalPage
from billing.receivables import entries
from billing.verification import findings, verify
from common import guards
from common.halfhours import pack
from customers.models import MeterDay
from tests.support import retailer
from tests.support.accounts import TESTER, customer_id, pay, post
from tests.support.books import correct_july, enter
from tests.support.month_end import AUGUST, JUNE, k1

pytestmark = pytest.mark.django_db
PDF = "invoices/2.pdf"


@pytest.fixture
def _books(monkeypatch):
    """No. 1 is K1's, cancelled by No. 3 and replaced by No. 4. No. 2 is K2's."""
    monkeypatch.setattr(findings, "BATCH_SIZE", 3)
    retailer.ready_for_july(sites=2)
    Item.objects.create(contract=k1(), name="工事", amount=11_000, day=date(2026, 7, 1))
    retailer.run()
    journal.close(AUGUST, TESTER)
    correct_july("2026-09-10")
    post(entries.reversal(pay(1000, "2026-09-11", fee=10), day=date(2026, 9, 12)))
    enter("deposit", "2026-09-13", deposit=500)
    enter("deposit_returned", "2026-09-14", deposit=-500)
    default_storage.save(PDF, ContentFile(b"%PDF"))
    InvoicePdf.objects.filter(invoice__sequence=2).update(file=PDF, sha256=hashlib.sha256(b"%PDF").hexdigest())


def no(sequence):
    return Invoice.objects.filter(sequence=sequence)


def entry(**which):
    return Entry.objects.filter(**which)


def raw(statement):
    with connection.cursor() as cursor:
        cursor.execute(statement)


def found_after(damage):
    """Each finding's check, with the end of an invoice's number or the customer's code."""
    with transaction.atomic():
        guards.remove()
        damage()
        found = [finding for finding in verify() if finding.check != "guard"]
        transaction.set_rollback(True)
    return {f"{f.check} {f.subject[-1] if f.subject.startswith('No.') else f.subject.split()[0]}" for f in found}


def other_working():
    bill = no(2).get().bill_json
    bill["parts"][0]["lines"][0]["amount"] = "1"
    no(2).update(bill_json=bill)


@pytest.mark.usefixtures("_books")
def test_each_kind_of_damage_is_named():
    reading, item = MeterDay.objects.filter(pk=no(2).get().inputs.spans[0].main[0]), Item.objects.all()
    ids = dict(Invoice.objects.values_list("sequence", "pk"))
    cases = [
        (lambda: None, set()),
        (lambda: no(4).update(sequence=6), {"numbers 5"}),
        (lambda: no(2).update(total=1), {"price 2", "ledger 2"}),
        (lambda: no(2).update(tax=1), {"price 2"}),
        (other_working, {"price 2"}),
        (lambda: reading.update(packed=pack([11_000] * 48)), {"price 2"}),
        (lambda: no(2).update(inputs_json=no(2).get().inputs_json | {"surcharge": None}), {"price 2"}),
        (lambda: reading._raw_delete("default"), {"damaged 2"}),
        (lambda: no(2).update(inputs_json={"month": 7}), {"damaged 2"}),
        (lambda: no(2).update(bill_json=[]), {"damaged 2"}),
        (lambda: no(2).update(particulars_json="x"), {"damaged 2"}),
        (lambda: raw("UPDATE billing_invoice SET month = 'x' WHERE sequence = 2"), {"damaged 2"}),
        (lambda: entry(invoice=ids[4])._raw_delete("default"), {"ledger 4"}),
        (lambda: entry(invoice=ids[2]).update(amount=1), {"ledger 2", "journal 2026-08"}),
        (lambda: entry(invoice=ids[2]).update(customer=customer_id(1)), {"ledger 2"}),
        (lambda: entry(invoice=ids[3]).update(debt=None), {"ledger 3", "balance C1"}),
        (lambda: no(4)._raw_delete("default"), {"ledger C1"}),
        (lambda: entry(kind="deposit").update(kind="payment"), {"ledger C1"}),
        (lambda: entry(kind="deposit").update(booked_on="2026-09-01"), {"ledger C1"}),
        (lambda: no(3).update(tax=0), {"price 3", "credit_note 3"}),
        (lambda: no(3).update(replaces=None), {"credit_note 1", "credit_note 3", "ledger 3"}),
        (lambda: no(2).update(cancelled_at=timezone.now()), {"credit_note 2"}),
        (
            lambda: no(1).update(cancelled_at=None, month=JUNE),
            {"credit_note 1", "credit_note 4", "overlap 4", "items 1", "price 1"},
        ),
        (lambda: entry(kind="reversal").update(fee=0), {"reversal C1"}),
        (lambda: entry(kind="reversal").update(amount=5), {"reversal C1", "balance C1"}),
        (lambda: entry(kind="reversal").update(reverses=None), {"reversal C1", "balance C1"}),
        (lambda: entry(kind="deposit").update(deposit=499), {"deposit C1"}),
        (lambda: item.update(invoice=None), {"items 4"}),
        (lambda: item.update(invoice=ids[1]), {"items 1", "items 4"}),
        (lambda: item.update(amount=1), {"items 4"}),
        (lambda: InvoicePdf.objects.exclude(sha256="").update(sha256="0" * 64), {"pdf 2"}),
        (lambda: InvoicePdf.objects.exclude(sha256="").update(file="gone.pdf"), {"pdf 2"}),
        (lambda: InvoicePdf.objects.filter(invoice=ids[1]).delete(), {"pdf 1"}),
        (lambda: JournalPage.objects.all().delete(), {"journal 2026-08"}),
    ]
    assert [found_after(damage) for damage, _expected in cases] == [expected for _damage, expected in cases]


@pytest.mark.usefixtures("_books")
def test_the_command_only_reads_and_exits_1_on_a_difference():
    out = StringIO()
    with CaptureQueriesContext(connection) as queries:
        call_command("verify", stdout=out)
    assert {query["sql"].split()[0] for query in queries} == {"SELECT"}
    assert "invoices 4, stored PDFs 1, customers' accounts 2, closed months 1" in out.getvalue()
    default_storage.delete(PDF)
    with pytest.raises(CommandError, match="Differences found: 1") as raised:
        call_command("verify", stdout=out)
    assert (raised.value.returncode, "[pdf] No. 00000002" in out.getvalue()) == (1, True)


def test_missing_triggers_are_named():
    assert verify() == []
    guards.remove()
    assert {(finding.check, finding.subject) for finding in verify()} >= {("guard", "billing_entry")}


def test_it_runs_outside_a_transaction_and_leaves_none_open(transactional_db):
    retailer.ready_for_july()
    retailer.run()
    assert verify() == []
    pay(1000, "2026-09-11")
    assert verify() == []
