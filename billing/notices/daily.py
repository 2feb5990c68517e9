"""The notices that the daily job sends. Each has a window, so that neither an import nor downtime sends old news."""

from collections.abc import Iterator, Sequence
from datetime import date, timedelta

from django.db.models import Q

from billing.models import Issuer, Office
from billing.notices import posting
from billing.notices.audience import letter_batches
from billing.notices.letters import Letter, LetterSource
from billing.notices.meter_results import MeterResults
from billing.notices.prices import Adjustments, Surcharge
from billing.notices.renewals import Renewals
from common.faults import isolate_failures, log_and_skip
from customers.models import Contract
from tariffs.rules.months import Month

RECENT = timedelta(days=14)
SURCHARGE_SEASON = (3, 4, 5)
"""The price is published in March, and first applies to the May bill."""


def send_due(today: date, office: Office, *, operator: str) -> int:
    """Post the notices that are due today, and return how many there were."""
    if not Issuer.objects.exists():
        return 0
    sources = [Renewals(today), *(_routine(today) if office.auto_notices else ())]
    this_month = Month.of(today)

    def due(contracts: Sequence[Contract]) -> Iterator[Letter]:
        # During a parallel run, the old system still writes to the customer.
        ours = [contract for contract in contracts if (contract.first_billed_month or this_month) <= this_month]
        for source in sources:
            yield from source(ours)

    every = letter_batches(lambda contracts: isolate_failures(due, contracts, log_and_skip))
    return sum(len(posting.owe(letters, operator=operator)) for letters in every)


def _routine(today: date) -> Iterator[LetterSource]:
    since = today - RECENT
    yield MeterResults(Q(invoice_date__gte=since) | Q(issued_at__date__range=(since, today)))
    yield from map(Adjustments, Month.of(since).through(Month.of(today) + 1))
    if today.month in SURCHARGE_SEASON:
        yield Surcharge(today.year, today)
