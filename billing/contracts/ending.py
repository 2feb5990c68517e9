"""Ending a contract (電気標準約款 5.3), and what that will cost the customer (5.4)."""

from dataclasses import dataclass
from datetime import date

from billing.contracts.waivers import idle_waivers
from billing.drafts import hold_messages
from billing.inputs.meter_data import timelines
from billing.inputs.snapshot_loader import SnapshotLoader
from billing.rating import settlement
from customers.models import Contract, Waiver
from tariffs.rules.months import ONE_DAY, Month


def ending_day(*, asked_for: date, notified_on: date | None, possible_on: date | None) -> date:
    """Return the day asked for or, if later, the day of notice (5.3(2)イ) or on which supply could be cut off (ロ)."""
    return max(asked_for, notified_on or date.min, possible_on or date.min)


@dataclass(frozen=True)
class EndingPreview:
    month: Month
    """The month of the last bill."""
    since: date | None = None
    """The first day that a settlement reprices. None when there is no settlement."""
    waived: bool = False
    yen: int = 0
    steps: tuple[str, ...] = ()
    lacking: tuple[str, ...] = ()
    """Messages that say why the amount is not yet complete."""
    idle_waivers: tuple[Waiver, ...] = ()
    """Waivers that were approved for other months, and so do not cover this settlement."""


def preview(contract: Contract) -> EndingPreview:
    """Work out the last month and the settlement of a contract that has an end. It must come from `load_contracts`."""
    assert contract.ends_on
    last = contract.ends_on - ONE_DAY
    month = timelines([contract], Month.of(last) - 1, Month.of(last) + 2)[contract.pk].month_of(last)
    snapshot = SnapshotLoader([contract], month).snapshot(contract)
    if not (end := next((end for end in snapshot.inputs.early_ends if end.ended), None)):
        return EndingPreview(month)
    working = settlement.work_out(end, snapshot)
    lacking = tuple(dict.fromkeys(map(hold_messages.message, working.holds)))
    since, waived = end.rises[0].day, end.waiver is not None
    return EndingPreview(
        month, since, waived, working.yen, tuple(working.steps), lacking, tuple(idle_waivers(contract))
    )
