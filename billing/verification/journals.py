"""Checks of the journals that closing has kept."""

from collections.abc import Iterator, Sequence

from django.db.models import Sum
from django.utils.translation import gettext as _

from billing.accounting import booked_entries, journal
from billing.accounting.slips import DEPOSITS, RECEIVABLE
from billing.models import ClosedMonth
from billing.verification.findings import CheckCounts, Finding, mismatch, run_isolated


def findings(checked: CheckCounts) -> Iterator[Finding]:
    for pk in ClosedMonth.objects.order_by("month").values_list("pk", flat=True):
        yield from run_isolated(_journals, [pk], lambda pk: f"billing_closedmonth.id={pk}")
        checked.add(journals=1)


def _journals(ids: Sequence[int]) -> Iterator[Finding]:
    for closed in ClosedMonth.objects.filter(pk__in=ids):
        owed = held = 0
        for page in journal.stored_pages(closed.month):
            owed += sum(slip.change(RECEIVABLE) for slip in page.slips)
            held -= sum(slip.change(DEPOSITS) for slip in page.slips)
        entries = booked_entries.in_month(closed.month)
        sums = entries.aggregate(owed=Sum("amount", default=0), held=Sum("deposit", default=0))
        text = _("The closed journal differs from the ledger.")
        yield from mismatch("journal", str(closed), text, amount=(owed, sums["owed"]), deposit=(held, sums["held"]))
