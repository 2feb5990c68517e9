"""Earlier months priced again on other terms, for a settlement, a true-up or a penalty."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from billing.rating.bill import Bill, Held
from billing.rating.charge import month_charge
from billing.rating.formulas import month_name
from billing.rating.snapshot import Hold, Repricing, Snapshot


@dataclass(frozen=True)
class MonthDifference:
    name: str
    """The month, as it is printed."""
    other: int
    billed: int

    @property
    def amount(self) -> int:
        return self.other - self.billed

    def __str__(self) -> str:
        return f"{self.name}: {self.other:,}円 − {self.billed:,}円 = {self.amount:,}円"


def as_billed(month: Repricing, rows: Snapshot) -> Bill | Held:
    """Price the month again from the inputs that it was billed on. `rows` supplies the readings and spot prices."""
    result = month_charge(replace(rows, inputs=month.billed))
    if isinstance(result, Bill):
        return result
    name = str(month.billed.month)
    reasons = " ".join(dict.fromkeys(hold.reason for hold in result.holds))
    return Held((Hold("missing_earlier_bill", "earlier", {"month": name, "reasons": reasons}),))


def on_other_terms(month: Repricing, billed: Bill, rows: Snapshot) -> Bill | Held:
    """Price the month on its other terms, at the contract power that was billed unless they name one."""
    if month.charge_unknown:
        return Held((Hold("missing_earlier_bill", "old_charge", {"month": str(billed.month)}),))
    spans = tuple(
        replace(span, terms=replace(span.terms, contract_kw=span.terms.contract_kw or kw))
        for span in month.other.spans
        for kw in [billed.kw_on(min(span.first, billed.last))]
    )
    return month_charge(replace(rows, inputs=replace(month.other, spans=spans, history=(), changes=())))


def charge_billed(month: Repricing, billed: Bill) -> int:
    return billed.charge if month.charge is None else month.charge


def differences(months: Sequence[Repricing], rows: Snapshot) -> list[MonthDifference] | Held:
    """Compare each month's charge on its other terms with the charge billed."""
    found: list[MonthDifference] = []
    holds: list[Hold] = []
    for month in months:
        billed = as_billed(month, rows)
        other = billed if isinstance(billed, Held) else on_other_terms(month, billed, rows)
        if isinstance(other, Held):
            holds += other.holds
        elif isinstance(billed, Bill):
            found.append(MonthDifference(month_name(billed.month), other.charge, charge_billed(month, billed)))
    return Held(tuple(holds)) if holds else found
