"""Reversing many entries at once, and finding those whose money has been refunded."""

from collections.abc import Collection, Sequence

from django.utils import timezone

from audit import trail
from billing.models import Entry
from billing.receivables import entries, ledger
from intake.writing import batches, fetch


def reverse_all(standing: Sequence[Entry], author: trail.Author) -> None:
    """Post a reversal of each entry, dated today. Call it under `inputs_write_lock`. Raises ValidationError."""
    today = timezone.localdate()
    for some in batches(sorted(standing, key=lambda entry: (entry.customer_id, entry.pk)), 200):
        accounts = ledger.accounts({entry.customer_id for entry in some})
        ledger.post([entries.reversal(entry, day=today, account=accounts[entry.customer_id]) for entry in some], author)


def refunds_by_credit(customer_ids: Collection[int]) -> dict[int, Entry]:
    """Find the refunds that stand on these accounts, by the id of each entry whose money they paid out."""
    refunds = Entry.objects.filter(kind=Entry.Kind.REFUND, reversal=None)
    refunded = {refund.customer_id for refund in fetch(refunds, "customer", customer_ids)}
    accounts = (account for ids in batches(list(refunded), 200) for account in ledger.accounts(ids).values())
    debts = (debt for account in accounts for debt in account.debts if debt.first.kind == Entry.Kind.REFUND)
    return {credit.pk: debt.first for debt in debts for credit, _yen in debt.paid}
