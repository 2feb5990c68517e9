"""What the last 12 months would have cost with a lower peak or a better power factor."""

from dataclasses import dataclass, replace
from decimal import Decimal

from billing.advice.comparison import Gaps, bills_of, gaps_of
from billing.advice.site import Site
from billing.rating.bill import Bill, Held
from billing.rating.engine import rate
from billing.rating.snapshot import Inputs, Snapshot
from tariffs.rules.months import Month


@dataclass(frozen=True)
class Savings:
    months: tuple[Month, ...]
    left_out: Gaps
    lower_peak: int
    better_power_factor: int
    power_factors: tuple[int, ...]
    """The power factors of the months with any use, in rising order."""


def savings(site: Site, *, lower_by_kw: int, power_factor: int) -> Savings:
    """Price each change by itself, with the same energy. A month better than `power_factor` stays as it was."""
    results = {month: found if isinstance(found, Held) else site.priced(month) for month, found in site.year.items()}
    bills = bills_of(results)
    by_peak = by_factor = 0
    for month, bill in bills.items():
        snapshot = site.snapshot(month)
        # The peak falls as far as the contract power does, so any excess charge stays and is left out of both.
        by_peak += bill.charge - _reprice(snapshot, _with_lower_kw(snapshot.inputs, bill, lower_by_kw)).charge
        if (statement := snapshot.inputs.statement) and bill.power_factor < power_factor:
            better = replace(snapshot.inputs, statement=replace(statement, power_factor=Decimal(power_factor)))
            by_factor += bill.total - _reprice(snapshot, better).total
    factors = sorted({bill.power_factor for bill in bills.values() if not bill.idle})
    return Savings(tuple(bills), gaps_of(results), by_peak, by_factor, tuple(factors))


def _with_lower_kw(inputs: Inputs, bill: Bill, kw: int) -> Inputs:
    spans = tuple(
        replace(span, terms=replace(span.terms, contract_kw=max(1, billed - kw)))
        for span in inputs.spans
        for billed in [bill.kw_on(span.first) or bill.contract_kw]
    )
    return replace(inputs, spans=spans)


def _reprice(snapshot: Snapshot, inputs: Inputs) -> Bill:
    bill = rate(replace(snapshot, inputs=inputs))
    if not isinstance(bill, Bill):
        raise AssertionError("neither a kW nor a power factor can hold a bill that was priced")
    return bill
