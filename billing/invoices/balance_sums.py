"""Every customer's balance on a day, without adding up the whole ledger.

Entries never change, and are posted in the order of their ids. So a tally stays right for the entries up to its last.
Whoever reads it adds the later ones, and takes away those that are dated after the day.
"""

from collections.abc import Iterable
from datetime import date
from typing import Literal

from django.db.models import F, Max, QuerySet, Sum

from billing.models import Entry
from billing.models.derived import BalanceTally
from tariffs.rules.months import Month


def last_dated(day: date) -> int:
    """Return the highest id of the entries dated by the day, which include all that are booked by it, or 0."""
    return Entry.objects.filter(day__lte=day).values_list("pk", flat=True).last() or 0


def on(day: date, last: int, *, by: Literal["day", "booked_on"]) -> dict[int, int]:
    """Map each customer's id to the balance, unless zero, of the entries that are dated or booked by the day.

    `last` is the day's `last_dated`, read in the same snapshot.
    """
    tally = _nearest(Month.of(day))
    later = Entry.objects.filter(pk__range=(tally.last_entry + 1, last), **{f"{by}__lte": day})
    too_late = booked_from(day).filter(pk__lte=tally.last_entry, **{f"{by}__gt": day})
    return _added(tally.balances, [*_sums(later), *((pk, -yen) for pk, yen in _sums(too_late))])


def keep(today: date) -> None:
    """Bring this month's tally up to date."""
    keep_up_to(Entry.objects.aggregate(last=Max("pk", default=0))["last"], Month.of(today))


def keep_up_to(last: int, month: Month) -> None:
    old = _nearest(month)
    if last > old.last_entry:
        balances = _added(old.balances, _sums(Entry.objects.filter(pk__gt=old.last_entry, pk__lte=last)))
        new = BalanceTally(month=month, last_entry=last, balances=sorted(balances.items()))
        figures = ["last_entry", "balances"]
        BalanceTally.objects.bulk_create([new], update_conflicts=True, unique_fields=["month"], update_fields=figures)


def booked_from(day: date) -> QuerySet[Entry]:
    """Return the entries booked on or after the day, which include all that are dated so."""
    return Entry.objects.filter(booked_on__range=(day, date.max))  # SQLite prefers the index only with two bounds.


def agrees(tally: BalanceTally) -> bool:
    """Whether the tally has what its entries add up to."""
    return dict(tally.balances) == _added((), _sums(Entry.objects.filter(pk__lte=tally.last_entry)))


def _sums(entries: QuerySet[Entry]) -> list[tuple[int, int]]:
    # Grouped by the bare column, SQLite would save itself a sort by reading the whole ledger in customers' order.
    return list(entries.annotate(owner=F("customer") + 0).values_list("owner").annotate(Sum("amount")).order_by())


def _nearest(month: Month) -> BalanceTally:
    """Find the month's tally, or else the next one, or else the latest, or else an empty one."""
    tallies = BalanceTally.objects.order_by("month")
    return tallies.filter(month__gte=month).first() or tallies.last() or BalanceTally(last_entry=0, balances=[])


def _added(balances: Iterable[tuple[int, int]], changes: Iterable[tuple[int, int]]) -> dict[int, int]:
    found = dict(balances)
    for pk, yen in changes:
        found[pk] = found.get(pk, 0) + yen
    return {pk: yen for pk, yen in found.items() if yen}
