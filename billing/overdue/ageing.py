"""What each customer owed at the end of a day, by how late it was."""

from bisect import bisect_left
from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from datetime import date, timedelta
from operator import itemgetter
from typing import NamedTuple

from django.db.models import Case, Q, QuerySet, When
from django.db.models.functions import Coalesce
from django.utils.translation import gettext_lazy as _

from billing.invoices import balance_sums
from billing.models import Entry
from billing.receivables import checkpoints, ledger
from billing.receivables.account import Account, ReachesBehind, build_account
from common.locks import read_snapshot
from common.plain_rows import plain_rows
from intake.writing import batches

Kind = Entry.Kind

BANDS = (_("Not past due"), _("1–30 days"), _("31–60 days"), _("61–90 days"), _("Over 90 days"))
_MOST_DAYS_LATE = (0, 30, 60, 90)
_RECENT = timedelta(days=65)
"""Most customers owe nothing that was billed longer ago. It bears only on speed."""


class AgeingRow(NamedTuple):
    customer_id: int
    bands: tuple[int, ...]

    @property
    def total(self) -> int:
        return sum(self.bands)

    @property
    def overdue(self) -> int:
        return sum(self.bands[1:])


def bands(account: Account, day: date) -> tuple[int, ...]:
    """Split the account's unpaid yen into `BANDS`, by how late they are on the day."""
    found = [0] * len(BANDS)
    for debt in account.open_debts:
        for due, yen in debt.unpaid():
            found[bisect_left(_MOST_DAYS_LATE, (day - due).days)] += yen
    return tuple(found)


def report(day: date) -> list[AgeingRow]:
    """List everyone who owed something on the day, those with the most in the latest band first."""
    with read_snapshot():
        owed = {pk: yen for pk, yen in balance_sums.on(day, by="day").items() if yen > 0}
        known, since = Entry.objects.filter(day__lte=day), day - _RECENT
        found = _from_newest(owed, balance_sums.booked_from(since).filter(day__range=(since, day)), known, day)
        for ids in batches([pk for pk in owed if pk not in found]):
            own = known.filter(customer__in=ids)
            found |= _from_newest({pk: owed[pk] for pk in ids}, own, own, day)
        for ids in batches([pk for pk in owed if not found.get(pk)], 200):
            found |= {pk: bands(account, day) for pk, account in _accounts(ids, day)}
    rows = [AgeingRow(pk, tuple(found[pk])) for pk in sorted(owed)]
    return sorted(rows, key=lambda row: row.bands[::-1], reverse=True)


def totals(rows: Sequence[AgeingRow]) -> AgeingRow:
    every = [row.bands for row in rows]
    return AgeingRow(0, tuple(sum(map(itemgetter(place), every)) for place in range(len(BANDS))))


def _accounts(customer_ids: Collection[int], day: date) -> Iterator[tuple[int, Account]]:
    """Yield each account as its entries up to the day make it."""
    for pk, allocation in checkpoints.load(customer_ids, known_by=day).items():
        now = allocation.account
        known = [entry for entry in now.entries if entry.day <= day]
        try:
            yield pk, now if len(known) == len(now.entries) else build_account(known, now.checkpoint)
        except ReachesBehind:
            yield pk, ledger.accounts([pk], Q(day__lte=day))[pk]


def _from_newest(
    owed: Mapping[int, int], newest: QuerySet[Entry], known: QuerySet[Entry], day: date
) -> dict[int, Sequence[int]]:
    """Age the balances that the debts among the `newest` of the `known` entries cover, without building accounts.

    Money that names no debt reaches one only when every older debt is settled. So what is owed is the newest debts,
    each less the credits that name it. Where that may not hold, the customer gets no bands: the account must be built.
    """
    debts = _debts(newest, day)
    if not debts:
        return {}
    named, unusual, corrected = _alterations(known.filter(pk__gte=min(debts)[0]))
    left = dict(owed)
    found: dict[int, list[int]] = {}
    for pk, customer, yen, band in debts:
        if not (rest := left.get(customer)):
            continue
        # A correction's increase may wait behind every debt that was posted before it.
        if yen <= 0 or pk in unusual or pk <= corrected.get(customer, 0):
            found[customer], left[customer] = [], 0
        elif (yen := min(rest, yen - named.get(pk, 0))) > 0:
            found.setdefault(customer, [0] * len(BANDS))[band] += yen
            left[customer] = rest - yen
    return {customer: each for customer, each in found.items() if not left[customer]}


def _debts(entries: QuerySet[Entry], day: date) -> list[tuple[int, int, int, int]]:
    """List each debt's id, customer, yen and band, the newest first. Replacement invoices are among them."""
    debts = entries.filter(Q(amount__gt=0, reverses=None) | Q(kind=Kind.INVOICE)).order_by("-day", "-pk")
    within = (When(due__gte=day - timedelta(days), then=place) for place, days in enumerate(_MOST_DAYS_LATE))
    band = Case(*within, default=len(_MOST_DAYS_LATE))
    return plain_rows(debts.alias(due=Coalesce("due_date", "day")).values_list("pk", "customer", "amount", band))


def _alterations(entries: QuerySet[Entry]) -> tuple[Counter[int], set[int], dict[int, int]]:
    """Find what the entries do to particular debts.

    That is the yen of the credits that name each debt, the entries that are altered or alter in any other way, and each
    customer's last correction.
    """
    names = Q(debt__isnull=False)
    is_credit = (
        names & Q(amount__lt=0, ties__isnull=True) & ~Q(kind__in=[Kind.INVOICE, Kind.CREDIT_NOTE, Kind.REVERSAL])
    )
    others = entries.filter(names | Q(ties__isnull=False) | Q(reverses__isnull=False) | Q(changed_customer=True))
    unusual: set[int] = set()
    corrected: dict[int, int] = {}
    for pk, customer, kind, debt, undone, ties in others.exclude(is_credit).values_list(
        "pk", "customer", "kind", "debt", "reverses", "ties"
    ):
        unusual.update(filter(None, (pk, debt, undone)), (tied for tied, _yen in ties or ()))
        if kind == Kind.INVOICE:
            corrected[customer] = max(pk, corrected.get(customer, 0))
    named: Counter[int] = Counter()
    for pk, debt, yen in entries.filter(is_credit).order_by().values_list("pk", "debt", "amount"):
        if pk not in unusual:  # Or it is reversed.
            named[debt] -= yen
    return named, unusual, corrected
