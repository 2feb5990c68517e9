"""Reversing many entries at once."""

from collections.abc import Sequence

from django.utils import timezone

from audit import trail
from billing.models import Entry
from billing.receivables import entries, ledger
from intake.writing import batches


def reverse_all(standing: Sequence[Entry], author: trail.Author) -> None:
    """Post a reversal of each entry, dated today. Call it under `inputs_write_lock`. Raises ValidationError."""
    today = timezone.localdate()
    for some in batches(sorted(standing, key=lambda entry: (entry.customer_id, entry.pk)), 200):
        accounts = ledger.accounts({entry.customer_id for entry in some})
        ledger.post([entries.reversal(entry, day=today, account=accounts[entry.customer_id]) for entry in some], author)
