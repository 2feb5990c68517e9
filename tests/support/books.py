"""Shorthand for tests of the accountant's pages and of `verify`."""

import csv
import io
from datetime import date

from billing.accounting import journal
from billing.accounting.journal_formats import JOURNAL_FORMATS
from billing.corrections.recalculation import recalculate
from billing.corrections.replacements import replace_invoices
from billing.models import Entry, Invoice
from common.locks import inputs_write_lock
from tests.support import retailer
from tests.support.accounts import TESTER, customer_id, post

# At a power factor of 100, the basic charge is 2,030 × 100 × 85% = 172,550, which is 10,150 less.
CORRECTED_TOTAL, CORRECTED_TAX = 586_957, 53_359


def correct_july(day):
    retailer.load(retailer.table(retailer.statement(power_factor=100)))
    with inputs_write_lock():
        found = list(recalculate(list(Invoice.objects.live_monthly().filter(contract__number="K1"))))
        replace_invoices(found, invoice_date=date.fromisoformat(day), author=TESTER)


def enter(kind, day, **amounts):
    return post(Entry(customer_id=customer_id(), kind=kind, day=date.fromisoformat(day), **amounts))


def cells(text):
    return list(csv.reader(io.StringIO(text, newline="")))


def csv_of(response):
    return cells(response.getvalue().decode("utf-8-sig"))


def journal_file(month, product="yayoi"):
    return b"".join(JOURNAL_FORMATS[product].file(journal.pages(month)))


def yayoi(month):
    return cells(journal_file(month).decode("cp932"))


def postings(month):
    """Each row's debit and credit with their tax labels, its amount and its tax."""
    rows = yayoi(month)
    assert all(row[8] == row[14] for row in rows)
    return [(f"{r[4]} {r[7]}", f"{r[10]} {r[13]}", int(r[8]), int(r[9]) + int(r[15])) for r in rows]
