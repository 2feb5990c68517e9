"""The ledger's entries by the month in which they were booked."""

from collections.abc import Iterable, Iterator

from django.db.models import Q, QuerySet

from billing.models import Entry, Invoice
from billing.rating.bill import Bill
from intake.writing import batches
from tariffs.rules.months import Month

BROUGHT_FORWARD = Q(kind=Entry.Kind.OPENING) | Q(reverses__kind=Entry.Kind.OPENING)
"""Picks the opening balances and their reversals. The books have had these already, so they are never journalled."""


def journalled() -> QuerySet[Entry]:
    return Entry.objects.exclude(BROUGHT_FORWARD)


def in_month(month: Month) -> QuerySet[Entry]:
    return journalled().filter(booked_on__range=(month.first, month.last))


def in_batches(entries: QuerySet[Entry], *related: str) -> Iterator[list[Entry]]:
    # Not a database cursor, which would stay open while a download crawls.
    for ids in batches(list(entries.order_by("pk").values_list("pk", flat=True))):
        rows = Entry.objects.filter(pk__in=ids)
        yield list(rows.select_related(*related) if related else rows)


def signed_bills(entries: Iterable[Entry]) -> dict[int, tuple[int, Bill]]:
    """Map each invoice's id to 1 and its bill. A credit note has no lines, so it gives −1 and the bill it cancels."""
    ids = {entry.invoice_id for entry in entries if entry.invoice_id}
    notes = Invoice.objects.filter(pk__in=ids, kind=Invoice.Kind.CREDIT_NOTE).order_by()
    cancels = dict(notes.values_list("pk", "replaces_id"))
    sources = {pk: cancels.get(pk) or pk for pk in ids}
    stored = Invoice.objects.filter(pk__in=set(sources.values())).order_by().only("bill_json")
    bills = {invoice.pk: invoice.bill for invoice in stored}
    return {pk: (-1 if pk in cancels else 1, bills[source]) for pk, source in sources.items()}
