"""Revenue earned but not billed: the supplied days up to a date that no invoice booked by then covers."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date

from django.utils.translation import gettext as _

from billing.accounting.accrual import Days, Method, Priced, price
from billing.drafts import hold_messages
from billing.inputs.meter_data import contract_batches, timelines
from billing.inputs.repricing_inputs import stored_rows
from billing.inputs.snapshot_loader import SnapshotLoader
from billing.models import Invoice, OldBill
from billing.rating.bill import Held
from billing.rating.snapshot import Snapshot
from customers.contract_status import starts_on, terms_on
from customers.models import Contract
from tariffs.rules.months import ONE_DAY, Month

_MONTHS_PRICED = 12
"""How many months back are priced. Older days were most likely an earlier system's, and are listed for people."""


@dataclass(frozen=True)
class UnbilledPeriod:
    contract: Contract
    month: Month | None
    first: date
    last: date
    priced: Priced | None = None
    source: str = ""
    """The later invoice that priced it."""
    obstacle: str = ""
    """Why it has no price."""

    @property
    def method(self) -> str:
        if not self.priced:
            return _("Cannot be priced")
        of_invoice = {
            Method.WHOLE: _("The later invoice, whole"),
            Method.DAYS: _("These days, rated from the later invoice's inputs"),
            Method.SHARE: _("The later invoice, shared by days"),
        }
        of_today = {
            Method.WHOLE: _("The whole month, rated from today's data"),
            Method.DAYS: _("These days, rated from today's data"),
            Method.SHARE: _("The month rated from today's data, shared by days"),
        }
        return (of_invoice if self.source else of_today)[self.priced.method]


def unbilled(day: date) -> Iterator[UnbilledPeriod]:
    """Yield every unbilled period up to the day, in the order of the contracts' numbers."""
    for contracts in contract_batches():
        accepted = [contract for contract in contracts if contract.stage == Contract.Stage.ACCEPTED]
        yield from sorted(_of_batch(accepted, day), key=lambda row: (row.contract.number, row.first))


def _without(days: Days, covered: Iterable[Days]) -> list[Days]:
    (first, last), left = days, []
    for start, end in sorted(covered):
        left.append((first, min(last, start - ONE_DAY)))
        first = max(first, end + ONE_DAY)
    return [(start, end) for start, end in (*left, (first, last)) if start <= end]


def _within(gaps: Sequence[Days], days: Days | None) -> list[Days]:
    shared = ((max(first, days[0]), min(last, days[1])) for first, last in gaps) if days else ()
    return [(first, last) for first, last in shared if first <= last]


def _gaps(contracts: Sequence[Contract], day: date) -> dict[Contract, list[Days]]:
    """Find each contract's supplied days that no invoice booked by the day covers. One cancelled later still does."""
    booked = Invoice.objects.filter(contract__in=contracts, entry__booked_on__lte=day).order_by()
    cancelled = set(booked.filter(kind=Invoice.Kind.CREDIT_NOTE).values_list("replaces_id", flat=True))
    covered: defaultdict[int, list[Days]] = defaultdict(list)
    monthly = booked.filter(kind=Invoice.Kind.MONTHLY).values_list("pk", "contract_id", "period_start", "period_end")
    for pk, contract_id, first, last in monthly:
        if pk not in cancelled:
            covered[contract_id].append((first, last))
    supplied = {c: (starts_on(c), min(day, c.ends_on - ONE_DAY) if c.ends_on else day) for c in contracts}
    return {contract: left for contract in contracts if (left := _without(supplied[contract], covered[contract.pk]))}


def _of_batch(contracts: Sequence[Contract], day: date) -> Iterator[UnbilledPeriod]:
    gaps = _gaps(contracts, day)
    later = Invoice.objects.live_monthly().filter(contract__in=gaps, period_start__lte=day, entry__booked_on__gt=day)
    invoices = list(later.defer("bill_json", "particulars_json", "profile_json"))
    rows, by_id = stored_rows([invoice.inputs for invoice in invoices]), {each.pk: each for each in gaps}
    for invoice in invoices:
        contract, period = by_id[invoice.contract_id], (invoice.period_start, invoice.period_end)
        for days in _within(gaps[contract], period):
            yield _row(contract, Snapshot(invoice.inputs, *rows), days, source=str(invoice))
        gaps[contract] = [left for gap in gaps[contract] for left in _without(gap, [period])]
    yield from _never_invoiced({contract: left for contract, left in gaps.items() if left}, day)


def _never_invoiced(gaps: dict[Contract, list[Days]], day: date) -> Iterator[UnbilledPeriod]:
    months = (Month.of(day) - _MONTHS_PRICED).through(Month.of(day) + 2)
    firsts = [contract.first_billed_month for contract in gaps if contract.first_billed_month]
    by_id = timelines(list(gaps), min([months[0], *firsts]) - 1, months[-1])
    old_bills = OldBill.objects.filter(contract__in=gaps, contract__first_billed_month=None, month__gte=months[0])
    billed_before = set(old_bills.values_list("contract_id", "month"))
    wanted: defaultdict[Month, list[tuple[Contract, Days]]] = defaultdict(list)
    for contract, left in gaps.items():
        timeline, since = by_id[contract.pk], contract.first_billed_month
        left = _within(left, timeline.billable_days(since, months[-1]))
        obstacle = _("Not billed for over a year. If an earlier system billed it, set the first billed month.")
        for days in _within(left, timeline.billable_days(None, months[0] - 1)):
            yield UnbilledPeriod(contract, None, *days, obstacle=obstacle)
        for month in months:
            near = left and Month.of(left[0][0]) - 1 <= month
            if near and (contract.pk, month) not in billed_before:
                wanted[month] += ((contract, days) for days in _within(left, timeline.days_billed(month)))
    for month, listed in wanted.items():
        if listed:
            loader = SnapshotLoader(list(dict.fromkeys(contract for contract, _days in listed)), month)
            yield from (_row(contract, loader.snapshot(contract), days) for contract, days in listed)


def _row(contract: Contract, snapshot: Snapshot, days: Days, source: str = "") -> UnbilledPeriod:
    month, found = snapshot.inputs.month, price(snapshot, days)
    if isinstance(found, Held):
        return UnbilledPeriod(contract, month, *days, obstacle=" ".join(map(hold_messages.message, found.holds)))
    return UnbilledPeriod(contract, month, *days, found, source)


@dataclass
class UnbilledTotals:
    kwh: int = 0
    yen: int = 0
    tax: int = 0
    unpriced: int = 0

    def add(self, row: UnbilledPeriod) -> None:
        if row.priced:
            self.kwh += row.priced.kwh
            self.yen += row.priced.yen
            self.tax += row.priced.tax
        else:
            self.unpriced += 1


def table(day: date) -> Iterator[list[object]]:
    """Yield the report's rows for download, the header first."""
    names = [_("Contract"), _("Customer code"), _("Customer"), _("Billing month"), _("First day"), _("Last day")]
    yield [*names, "kWh", _("Amount (yen)"), _("Tax in it (yen)"), _("How it was priced"), _("Notes")]
    totals = UnbilledTotals()
    for row in unbilled(day):
        totals.add(row)
        customer = terms_on(row.contract, row.last).customer
        figures = [row.priced.kwh, row.priced.yen, row.priced.tax] if row.priced else ["", "", ""]
        whose = [row.contract.number, customer.code, customer.name, row.month, row.first, row.last]
        yield [*whose, *figures, row.method, row.source or row.obstacle]
    note = _("Periods that cannot be priced, and are not in the total: %(count)s") % {"count": totals.unpriced}
    yield [_("Total"), "", "", "", "", "", totals.kwh, totals.yen, totals.tax, "", note]
