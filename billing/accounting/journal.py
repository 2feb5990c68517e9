"""A month's journal: made from the ledger while the month is open, and kept as it was once it is closed."""

import zlib
from collections.abc import Iterator
from dataclasses import dataclass, replace

import msgspec
from django.core.exceptions import ValidationError
from django.db import models
from django.utils import timezone
from django.utils.translation import gettext as _

from audit.trail import Author
from billing.accounting import booked_entries
from billing.accounting.slips import Slip, slips
from billing.models import ClosedMonth, JournalPage, JournalSettings
from billing.receivables import ledger
from common.locks import inputs_write_lock
from tariffs.pricebook import PriceBook
from tariffs.rules.months import Month


@dataclass(frozen=True)
class Page:
    """A batch of a month's slips, with the names that word them. A closed month's pages are stored as JSON."""

    names: dict[str, str]
    """The accounts and tax labels of `JournalSettings`."""
    by_customer: bool
    slips: list[Slip]


def pages(month: Month) -> Iterator[Page]:
    return stored_pages(month) if JournalPage.objects.filter(closed__month=month).exists() else _from_ledger(month)


def stored_pages(month: Month) -> Iterator[Page]:
    """Yield a closed month's stored pages, with the names of that time. A format added since has today's labels."""
    todays = _names(JournalSettings.current())
    for pk in list(JournalPage.objects.filter(closed__month=month).values_list("pk", flat=True)):
        page = msgspec.json.decode(zlib.decompress(JournalPage.objects.get(pk=pk).packed), type=Page)
        yield replace(page, names=todays | page.names)


def _names(settings: JournalSettings) -> dict[str, str]:
    return {f.name: getattr(settings, f.name) for f in settings._meta.fields if isinstance(f, models.CharField)}


def _from_ledger(month: Month) -> Iterator[Page]:
    settings, book = JournalSettings.current(), PriceBook()
    for entries in booked_entries.in_batches(booked_entries.in_month(month), "customer", "reverses"):
        yield Page(_names(settings), settings.by_customer, slips(entries, book))


def is_closed(month: Month) -> bool:
    return month.first < ledger.first_open_day()


def next_to_close() -> Month | None:
    """Find the first open month with anything to journal, or else last month. Empty months close with a later one."""
    last_month = Month.of(timezone.localdate()) - 1
    if is_closed(last_month):
        return None
    still_open = booked_entries.journalled().filter(booked_on__gte=ledger.first_open_day())
    first = still_open.order_by("booked_on").values_list("booked_on", flat=True).first()
    return min(Month.of(first), last_month) if first else last_month


def check_closable(month: Month) -> None:
    if is_closed(month):
        raise ValidationError(_("%(month)s is closed already.") % {"month": month})
    if month >= Month.of(timezone.localdate()):
        raise ValidationError(_("A month can be closed only after it has ended."))
    if (first := next_to_close()) and first < month:
        raise ValidationError(_("Close %(month)s first.") % {"month": first})


def close(month: Month, author: Author) -> None:
    """Store the month's journal and lock it for good. Raises ValidationError unless it is the next to close."""
    with inputs_write_lock():
        check_closable(month)
        closed = ClosedMonth(month=month, closed_by=author.operator)
        author.save(closed)
        for page in _from_ledger(month):
            JournalPage.objects.create(closed=closed, packed=zlib.compress(msgspec.json.encode(page)))
