"""Ending a contract (電気標準約款 5.3), and what that will cost the customer (5.4)."""

from dataclasses import dataclass
from datetime import date

from audit.trail import Author
from billing.drafts import hold_messages
from billing.grid.month_assignment import changing_contract
from billing.inputs.meter_data import timelines
from billing.inputs.snapshot_loader import SnapshotLoader
from billing.models import Invoice
from billing.rating import settlement
from billing.receivables.final_items import set_apart_final_items
from customers import changes
from customers.models import Contract
from tariffs.models import Tariff
from tariffs.rules.months import ONE_DAY, Month


def ending_day(*, asked_for: date, notified_on: date, possible_on: date | None) -> date:
    """Return the day asked for or, if later, the day of notice (5.3(2)イ) or on which supply could be cut off (ロ)."""
    return max(asked_for, notified_on, possible_on or date.min)


def end_contract(
    contract: Contract, *, ends_on: date, count_end_day: bool, counterpart: Tariff | None, author: Author
) -> None:
    """End the contract, and give items that no bill will now carry an invoice of their own. Raises ValidationError."""
    with changing_contract(contract):
        changes.end(contract, ends_on=ends_on, count_end_day=count_end_day, counterpart=counterpart, author=author)
        set_apart_final_items([contract.pk])


@dataclass(frozen=True)
class EndingPreview:
    month: Month
    """The month of the last bill."""
    invoiced: Invoice | None
    """An invoice already issued for that month or a later one."""
    since: date | None = None
    """The first day that a settlement reprices. None when there is no settlement."""
    waived: bool = False
    yen: int = 0
    steps: tuple[str, ...] = ()
    lacking: tuple[str, ...] = ()
    """Messages that say why the amount is not yet complete."""


def preview(contract: Contract) -> EndingPreview:
    """Work out the last month and the settlement of a contract that has an end. It must come from `load_contracts`."""
    assert contract.ends_on
    last = contract.ends_on - ONE_DAY
    month = timelines([contract], Month.of(last) - 1, Month.of(last) + 2)[contract.pk].month_of(last)
    invoiced = Invoice.objects.live_monthly().filter(contract=contract, month__gte=month).order_by("month").first()
    snapshot = SnapshotLoader([contract], month).snapshot(contract)
    if not (end := next((end for end in snapshot.inputs.early_ends if end.ended), None)):
        return EndingPreview(month, invoiced)
    working = settlement.work_out(end, snapshot)
    lacking = tuple(dict.fromkeys(map(hold_messages.message, working.holds)))
    since, waived = end.rises[0].day, end.waiver is not None
    return EndingPreview(month, invoiced, since, waived, working.yen, tuple(working.steps), lacking)
