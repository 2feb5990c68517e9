"""The bills that a request to issue asked for, and that are no longer in it or were not issued."""

from dataclasses import dataclass

from django.utils.translation import gettext as _

from audit.models import Approval
from billing.drafts.drafting import LARGE_FIELDS
from billing.drafts.hold_messages import REASONS
from billing.inputs.batch_filter import of_contracts
from billing.inputs.meter_data import contract_ids
from billing.models import Draft, Invoice, Run
from customers.models import Contract
from tariffs.formatting import yen
from tariffs.rules.months import Month

MOST_LISTED = 100


@dataclass(frozen=True)
class LeftOutBill:
    contract: Contract
    cause: str


@dataclass(frozen=True)
class LeftOut:
    count: int
    bills: list[LeftOutBill]
    """Some of them."""


def present_state(draft: Draft | None) -> str:
    """Say what a bill is once it has been drafted again."""
    if not draft:
        return _("The contract no longer has days in this month.")
    if draft.status == Draft.Status.HELD:
        return f"{draft.get_status_display()}: {', '.join(str(REASONS[name]) for name in draft.reasons.split())}"
    if draft.status == Draft.Status.NOT_DUE:
        return draft.get_status_display()
    if draft.comparison_only:
        return _("For comparison only")
    return _("It now comes to %(total)s.") % {"total": yen(draft.total or 0)}


def dropped_out(approval: Approval) -> LeftOut:
    """Find the bills that have left a waiting request."""
    kept = Draft.objects.filter(approval=approval).values_list("contract_id", flat=True)
    return _left_out(approval, _requested(approval), set(kept))


def not_issued(run: Run) -> LeftOut | None:
    """Find the bills that an approved run's request had and the run did not issue. None until the run is done."""
    if not run.approval or run.status != Run.Status.DONE or run.issued == run.approval.payload.get("count"):
        return None
    requested = _requested(run.approval) or set(contract_ids(run.contracts))
    return _left_out(run.approval, requested, set(run.invoices.values_list("contract_id", flat=True)))


def _requested(approval: Approval) -> set[int]:
    """Return the ids of the request's contracts. One that an earlier release made does not name them."""
    return {pk for first, last in approval.payload.get("contracts", ()) for pk in range(first, last + 1)}


def _left_out(approval: Approval, requested: set[int], kept: set[int]) -> LeftOut:
    ids, month = sorted(requested - kept)[:MOST_LISTED], Month.parse(approval.payload["month"])
    records: dict[int, Draft | Invoice] = {}
    for rows in (Draft.objects.all(), Invoice.objects.live_monthly()):
        records |= {row.contract_id: row for row in rows.filter(of_contracts(ids, month)).defer(*LARGE_FIELDS)}
    contracts = Contract.objects.filter(pk__in=ids).order_by("number")
    bills = [LeftOutBill(each, _cause(records.get(each.pk))) for each in contracts]
    return LeftOut(approval.payload["count"] - len(kept), bills)


def _cause(record: Draft | Invoice | None) -> str:
    if isinstance(record, Invoice):
        return _("Another run has issued it, as %(invoice)s.") % {"invoice": record}
    return " ".join([_("Its data changed after it was drafted."), present_state(record)])
