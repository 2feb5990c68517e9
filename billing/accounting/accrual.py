"""The price of some of a billing month's days."""

from dataclasses import dataclass, replace
from datetime import date
from enum import Enum, auto
from fractions import Fraction
from math import trunc

from billing.rating.bill import Held
from billing.rating.engine import rate
from billing.rating.snapshot import Inputs, Snapshot
from tariffs.rules.months import count_days
from tariffs.rules.rounding import round_half_up, tax_within

Days = tuple[date, date]


class Method(Enum):
    WHOLE = auto()
    DAYS = auto()
    """From their own half hours, as if supply had been for those days alone."""
    SHARE = auto()
    """As a share of the month by days, because a register meter cannot tell the days apart."""


@dataclass(frozen=True)
class Priced:
    method: Method
    kwh: int
    yen: int
    tax: int


def price(snapshot: Snapshot, days: Days) -> Priced | Held:
    """Price the days, without items or interest. An excess charge, true-up or settlement needs the whole month."""
    inputs = replace(snapshot.inputs, items=())
    if not inputs.spans or (days[0] <= inputs.spans[0].first and inputs.last <= days[1]):
        method = Method.WHOLE
    else:
        method = Method.SHARE if inputs.registered or any(s.terms.has_register for s in inputs.spans) else Method.DAYS
        inputs = replace(inputs, true_ups=(), early_ends=())
    bill = rate(replace(snapshot, inputs=_cut(inputs, *days) if method == Method.DAYS else inputs))
    if isinstance(bill, Held):
        return bill
    share = Fraction(count_days(*days), count_days(bill.first, bill.last)) if method == Method.SHARE else 1
    yen = bill.for_supply if method == Method.WHOLE else trunc(bill.charge * share)
    return Priced(method, round_half_up(bill.kwh * share), yen, tax_within(yen, inputs.tax_percent))


def _cut(inputs: Inputs, first: date, last: date) -> Inputs:
    spans = (s.cut(max(first, s.first), min(last, s.last)) for s in inputs.spans if s.first <= last and first <= s.last)
    # The stated demand is the whole month's, and may have been reached on a day that is left out.
    statement = inputs.statement and replace(inputs.statement, max_demand_kw=None)
    changes = tuple(change for change in inputs.changes if change.day <= last)
    return replace(inputs, spans=tuple(spans), statement=statement, changes=changes)
