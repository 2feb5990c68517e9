"""The checklist's counts of overdue accounts and of deposits that are due back."""

from collections.abc import Sequence
from datetime import date

from billing.models import Entry, OverdueTally
from billing.overdue import ageing, arrears
from billing.receivables import deposits

LIVE_ENTRIES = 5_000


def is_live() -> bool:
    """Whether the ledger is short enough to be counted on every visit to the checklist."""
    return (Entry.objects.values_list("pk", flat=True).last() or 0) <= LIVE_ENTRIES


def _count(day: date, rows: Sequence[ageing.AgeingRow], terminable: int | None = None) -> OverdueTally:
    late = [row for row in rows if row.overdue]
    if terminable is None:
        terminable = len(arrears.terminable([row.customer_id for row in late], day))
    return OverdueTally(
        customers=len(late),
        yen=sum(row.overdue for row in late),
        terminable=terminable,
        deposits=sum(bool(each.due_back) for each in deposits.statuses(day)),
    )


def refresh(day: date, rows: Sequence[ageing.AgeingRow] | None = None, terminable: int | None = None) -> None:
    """Store a new tally, unless the checklist counts live. A caller that has the day's ageing or count passes it."""
    if not is_live():
        tally = _count(day, ageing.report(day) if rows is None else rows, terminable)
        values = ["counted_at", "customers", "yen", "terminable", "deposits"]
        OverdueTally.objects.bulk_create([tally], update_conflicts=True, update_fields=values, unique_fields=["id"])


def for_checklist(day: date) -> dict[str, object]:
    live = is_live()
    return {"live": live, "tally": _count(day, ageing.report(day)) if live else OverdueTally.objects.first()}
