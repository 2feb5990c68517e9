"""What each customer owed at the end of a day, by how late it was."""

from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Any

from django.db.models import Count, Max, Min, Q, Sum
from django.db.models.functions import Coalesce
from django.utils.translation import gettext_lazy as _

from billing.models import Entry
from billing.receivables import ledger
from billing.receivables.account import Account
from intake.writing import batches

BANDS = (_("Not past due"), _("1–30 days"), _("31–60 days"), _("61–90 days"), _("Over 90 days"))
_MOST_DAYS_LATE = (0, 30, 60, 90)


@dataclass(frozen=True)
class AgeingRow:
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
    found = {sums["customer"]: _from_sums(sums, day) for sums in _sums(day)}
    for ids in batches([pk for pk, known in found.items() if known is None], 200):
        found |= {pk: bands(account, day) for pk, account in ledger.accounts(ids, Q(day__lte=day)).items()}
    rows = [AgeingRow(pk, known) for pk, known in found.items() if known]
    return sorted(rows, key=lambda row: (row.bands[::-1], -row.customer_id), reverse=True)


def totals(rows: Sequence[AgeingRow]) -> AgeingRow:
    return AgeingRow(0, tuple(sum(row.bands[place] for row in rows) for place in range(len(BANDS))))


def _30_days_before(day: date) -> date:
    return day - timedelta(days=_MOST_DAYS_LATE[1])


def _sums(day: date) -> Any:
    debts = Q(amount__gt=0, reverses=None)
    coming, late = debts & Q(due__gte=day), debts & Q(due__lt=day, due__gte=_30_days_before(day))
    replacements = Q(kind=Entry.Kind.INVOICE, debt__isnull=False) | Q(changed_customer=True)
    known = Entry.objects.filter(day__lte=day).alias(due=Coalesce("due_date", "day"))
    sums = known.values("customer").annotate(
        balance=Sum("amount"),
        coming=Sum("amount", filter=coming, default=0),
        late=Sum("amount", filter=late, default=0),
        first_coming=Min("day", filter=coming),
        first_late=Min("day", filter=late),
        last_late=Max("day", filter=late),
        last_older=Max("day", filter=debts & Q(due__lt=_30_days_before(day))),
        named=Max(Coalesce("debt__due_date", "debt__day")),
        corrected=Max("due_date", filter=Q(debt__isnull=False)),
        last_correction=Max("pk", filter=replacements, default=0),
        first_coming_id=Min("pk", filter=coming),
        first_late_id=Min("pk", filter=late),
        tied=Max("day", filter=Q(ties__isnull=False)),
        undone=Count("reverses", filter=Q(amount__lt=0)),
    )
    return sums.filter(balance__gt=0).order_by()


def _from_sums(sums: dict[str, Any], day: date) -> tuple[int, ...] | None:
    """The bands of an ordinary account, or None if its entries have to be read.

    Money reaches a debt that nothing names only when every older debt is settled. So if the newest debts cover the
    balance, fall due in the order of their dates, and were neither named by a payment nor corrected, they are it.
    They must also have been posted after every correction, whose increase may wait behind all that was there before.
    """
    # A notice names only what is overdue, so the debts that a payment is tied to fell due before its day.
    touched = max(sums[name] or date.min for name in ("named", "corrected", "tied"))
    last_older = sums["last_older"] or date.min
    if sums["undone"] or (sums["first_coming"] or date.max) <= max(sums["last_late"] or date.min, last_older):
        return None
    if sums["last_correction"] > (sums["first_coming_id"] or sums["last_correction"]):
        return None
    if sums["balance"] <= sums["coming"] and touched < day:
        return (sums["balance"], 0, 0, 0, 0)
    late = sums["balance"] - sums["coming"]
    if not 0 < late <= sums["late"] or touched >= _30_days_before(day) or sums["first_late"] <= last_older:
        return None
    return (sums["coming"], late, 0, 0, 0) if sums["first_late_id"] > sums["last_correction"] else None
