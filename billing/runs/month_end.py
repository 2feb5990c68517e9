"""A run from start to finish. The command, the admin and the Celery task all come here."""

from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager

from django.utils import timezone

from audit.trail import Author
from billing.corrections import finding
from billing.corrections.recalculating import recalculate
from billing.corrections.replacing import replace_invoices
from billing.models import Draft, Invoice, Run
from billing.rating import codec
from billing.runs import separate
from billing.runs.drafting import already_issued, prepare_drafts, save_drafts
from billing.runs.issuing import issue_drafts
from billing.runs.meter_data import BATCH_SIZE, contract_ids, load_contracts, timelines
from common.locks import changing_inputs
from customers.models import Contract
from intake.writing import batches, fetch

_ISSUE_ATTEMPTS = 3


def unknown_contracts(numbers: Collection[str]) -> list[str]:
    return sorted(set(numbers) - {contract.number for contract in fetch(Contract.objects.all(), "number", numbers)})


def contract_numbers(ids: Collection[int]) -> list[str]:
    return sorted(contract.number for contract in fetch(Contract.objects.only("number"), "pk", ids))


def scope(run: Run) -> Iterator[list[Contract]]:
    """The run's contracts in batches, in the order of their numbers. `run.percent` follows along."""
    every = contract_ids(run.contracts)
    for number, ids in enumerate(batches(every, BATCH_SIZE)):
        run.percent = (number * BATCH_SIZE + len(ids)) * 100 // len(every)
        contracts = load_contracts(ids)
        if run.metering_day:
            by_id = timelines(contracts, run.month, run.month)
            contracts = [
                contract
                for contract in contracts
                if any(period.metering_day == run.metering_day for period in by_id[contract.pk].periods(run.month))
            ]
        yield contracts


def execute(run: Run) -> list[Draft]:
    """Draft the run's bills, and issue them if it says so. Returns the held ones. Safe to repeat at any point."""
    held = []
    with _tracked(run):
        for contracts in scope(run):
            if run.correct:
                held += _correct(run, contracts)
            drafts = (_issue_approved if run.approval_id else _bill)(run, contracts)
            _count(run, [contract.pk for contract in contracts], drafts)
            held += [draft for draft in drafts if draft.status == Draft.Status.HELD]
            if run.issue and not run.approval_id:
                separate.issue_interest(contracts, run)
    return held


def _correct(run: Run, contracts: Sequence[Contract]) -> list[Draft]:
    """Returns an unsaved held draft for each invoice that stands because it cannot be priced again."""
    with changing_inputs():
        found = list(recalculate(list(Invoice.objects.live_monthly().filter(contract__in=contracts, month=run.month))))
        wrong = [each for each in found if each.difference]
        due = [each for each in wrong if run.issue and each.invoice.invoice_date <= run.invoice_date]
        finding.record(found)
        replace_invoices(due, invoice_date=run.invoice_date, author=Author(run.operator, run))
    # A settlement or a true-up on a later invoice rests on what these billed.
    finding.search_contracts(sorted({each.contract.pk for each in due}))
    stuck = [each for each in found if each.holds]
    run.corrected, run.held = run.corrected + len(due), run.held + len(stuck)
    return [Draft(contract=each.contract, month=run.month, holds_json=codec.dump(each.holds)) for each in stuck]


def _issue_approved(run: Run, contracts: Sequence[Contract]) -> list[Draft]:
    """A draft whose inputs have changed since the request is drafted again, and not issued."""
    approved = Draft.objects.filter(contract__in=contracts, month=run.month, approval=run.approval_id)
    issue_drafts(drafts=list(approved), run=run)
    return _draft(run, contracts)


def _may_issue(run: Run, draft: Draft) -> bool:
    return draft.issuable and not (run.unattended and (draft.warning_count or draft.taken_up))


def _draft(run: Run, contracts: Sequence[Contract]) -> list[Draft]:
    issued = already_issued([contract.pk for contract in contracts], run.month)
    pending = [contract for contract in contracts if contract.pk not in issued]
    drafts = prepare_drafts(contracts=pending, month=run.month, invoice_date=run.invoice_date)
    return save_drafts(contract_ids=[contract.pk for contract in pending], month=run.month, drafts=drafts)


def _bill(run: Run, contracts: Sequence[Contract]) -> list[Draft]:
    """Returns what is left unissued."""
    drafts = _draft(run, contracts)
    for _attempt in range(_ISSUE_ATTEMPTS if run.issue else 0):
        ready = [draft for draft in drafts if _may_issue(run, draft)]
        if not ready:
            break
        issue_drafts(drafts=ready, run=run)
        # An import may have landed since the drafting. What it made stale is drafted again.
        ids = {draft.contract_id for draft in ready}
        stale = load_contracts(ids - already_issued(ids, run.month))
        drafts = [draft for draft in drafts if draft.contract_id not in ids] + _draft(run, stale)
    return drafts


def _count(run: Run, ids: Collection[int], drafts: Sequence[Draft]) -> None:
    # From the invoices themselves, because an earlier or a parallel delivery of this run may have issued some.
    live = Invoice.objects.live_monthly().filter(contract__in=ids, month=run.month)
    by_run = Counter(live.values_list("run_id", flat=True))
    run.issued += by_run.pop(run.pk, 0)
    run.issued_before += by_run.total()
    statuses = Counter(draft.status for draft in drafts)
    run.drafted += statuses[Draft.Status.DRAFT]
    run.held += statuses[Draft.Status.HELD]
    run.not_due += statuses[Draft.Status.NOT_DUE]
    run.save(update_fields=["issued", "issued_before", "drafted", "corrected", "held", "not_due", "percent"])


@contextmanager
def _tracked(run: Run) -> Iterator[None]:
    run.status, run.error, run.finished_at = Run.Status.RUNNING, "", None
    run.issued = run.issued_before = run.corrected = run.drafted = run.held = run.not_due = 0
    run.save()
    try:
        yield
    except BaseException as error:
        finish(run, error=f"{type(error).__name__}: {error}")
        raise
    finish(run)


def finish(run: Run, *, error: str = "") -> None:
    run.status = Run.Status.FAILED if error else Run.Status.DONE
    run.error, run.finished_at = error, timezone.now()
    run.save()
