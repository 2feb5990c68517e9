"""Settlement for an end of supply, or a fall in contract power, within a year of a rise (電気標準約款 5.4).

Its four cases are one rule. On each day, the kW that is repriced lies above both what remains afterwards and what
there was before the rise. An earlier fall has already settled whatever lay above its own kW.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from datetime import date
from fractions import Fraction
from functools import partial
from itertools import groupby, pairwise
from math import floor

from billing.rating import repricing
from billing.rating.bill import STANDBY_ENERGY_KINDS, Bill, Held, Line, LineKind, Part, lump_sum
from billing.rating.formulas import month_name
from billing.rating.snapshot import EarlyEnd, Hold, Repricing, Rise, Snapshot
from billing.rating.timeline import Timeline
from tariffs.rules.months import ONE_DAY, add_years
from tariffs.rules.rounding import round_to
from tariffs.rules.versions import Citation

_KEPT_AS_BILLED = (
    *(LineKind.RESERVE_LINE, LineKind.RESERVE_SOURCE, LineKind.NON_FOSSIL, LineKind.RECURRING),
    *(LineKind.WHEELING_BASIC, LineKind.WHEELING_ENERGY, LineKind.STANDBY_BASIC, *STANDBY_ENERGY_KINDS),
)


def early_ends(timeline: Timeline, first: date, last: date, *, old_equipment: Callable[[], bool]) -> Iterator[EarlyEnd]:
    """Find the early ends and reductions that the bill for these days settles. Their `months` are left empty.

    Where demand sets the contract power, whether it really fell is known only once the months are rated.
    """
    start, rises, falls = timeline.terms[0], [], []
    for old, new in pairwise(timeline.terms):
        if new.contract_kw and (old.contract_kw or 0) < new.contract_kw:
            rises.append(Rise(new.effective_from, old.contract_kw))
        if old.contract_kw and (new.contract_kw or 0) < old.contract_kw:
            falls.append(new.effective_from)
    for change in timeline.changes:
        if change.day > start.effective_from and timeline.terms_on(change.day).contract_kw is None:
            falls += [change.day] if change.agreed_kw else []
            rises += [] if change.agreed_kw else [Rise(change.day, timeline.terms_on(change.day - ONE_DAY).contract_kw)]
    days = sorted({day for day in falls if first <= day <= last})
    for day in [*days, *([last + ONE_DAY] if timeline.ends_on == last + ONE_DAY else [])]:
        recent = sorted((rise for rise in rises if rise.day < day < add_years(rise.day, 1)), key=lambda rise: rise.day)
        if day < add_years(start.effective_from, 1) and (start.contract_kw or not old_equipment()):
            recent.insert(0, Rise(start.effective_from, 0))
        if recent:
            earlier = tuple(sorted({fall for fall in falls if recent[0].day < fall < day}))
            yield EarlyEnd(day, day == timeline.ends_on, tuple(recent), earlier)


@dataclass
class SettlementWorking:
    """A settlement's amount and its steps, as far as the months can be priced."""

    amount: Fraction = Fraction()
    steps: list[str] = field(default_factory=list)
    holds: list[Hold] = field(default_factory=list)
    counterparts: dict[str, None] = field(default_factory=dict)

    @property
    def yen(self) -> int:
        """The amount in whole yen, never negative: the supply terms charge a difference, and never refund one."""
        return max(0, floor(self.amount))


def work_out(end: EarlyEnd, rows: Snapshot) -> SettlementWorking:
    working = SettlementWorking()
    rated = [(month, repricing.as_billed(month, rows)) for month in end.months]
    bills = [(month, bill) for month, bill in rated if isinstance(bill, Bill)]
    working.holds += [hold for _month, held in rated if isinstance(held, Held) for hold in held.holds]

    def kw_on(day: date) -> int | None:
        return next(filter(None, (bill.kw_on(day) for _month, bill in bills)), None)

    before = {rise.day: kw_on(rise.day - ONE_DAY) if rise.from_kw is None else rise.from_kw for rise in end.rises}
    after = {day: 0 if end.ended and day == end.day else kw_on(day) for day in (*end.falls, end.day)}
    if None in (*before.values(), *after.values()):
        return working

    def repriced_kw(billed: Bill, day: date) -> int:
        part = next(part for part in billed.parts if day <= part.last)
        bases = [kw or 0 for rise, kw in before.items() if rise <= day]
        if not bases or day >= end.day or part.tariff in end.temporary:
            return 0
        top = min([part.contract_kw, *(after[fall] or 0 for fall in end.falls if fall > day)])
        return max(0, top - max(min(bases), after[end.day] or 0))

    for month, billed in bills:
        _add_month(working, end, month, billed, partial(repriced_kw, billed), rows)
    return working


def _add_month(
    working: SettlementWorking,
    end: EarlyEnd,
    month: Repricing,
    billed: Bill,
    kw_on: Callable[[date], int],
    rows: Snapshot,
) -> None:
    def share(part: Part) -> Fraction:
        return Fraction(kw_on(part.first), part.contract_kw)

    concerned = [part for part in billed.parts if share(part)]
    if lacking := [part.tariff for part in concerned if part.tariff in end.lacking]:
        working.holds.append(Hold("missing_counterpart", "counterpart", {"tariff": lacking[0], "day": str(end.day)}))
    if lacking or not concerned:
        return
    other = repricing.on_other_terms(month, billed, rows)
    if isinstance(other, Held):
        working.holds += other.holds
        return
    working.counterparts |= dict.fromkeys(part.tariff_name for part in other.parts if share(part))
    pairs: list[tuple[Part, str, Fraction | int, Fraction | int]]
    if len({(share(part), part.contract_kw) for part in billed.parts}) == 1 or all(share(p) == 1 for p in billed.parts):
        kept = sum(line.amount for line, _part in billed.lines if line.kind in _KEPT_AS_BILLED)
        charge = floor(sum(map(_main_supply, other.parts), kept)) + other.surcharge
        pairs = [(concerned[0], month_name(billed.month), charge, repricing.charge_billed(month, billed))]
    else:
        pairs = list(_by_days(billed, other, share))
    for part, name, then, was in pairs:
        amount = share(part) * (then - was)
        text = f"{_yen(then)} − {_yen(was)}"
        if share(part) != 1:
            text = f"({text}) × {kw_on(part.first):,}kW/{part.contract_kw:,}kW"
        working.amount += amount
        working.steps.append(f"{name}: {text} = {_yen(amount)}")


def _by_days(
    billed: Bill, other: Bill, share: Callable[[Part], Fraction]
) -> Iterator[tuple[Part, str, Fraction, Fraction]]:
    """Yield each run of days and its two amounts before the surcharge, for a month whose parts' shares differ."""
    for (fraction, _kw), run in groupby(billed.parts, lambda part: (share(part), part.contract_kw)):
        parts = list(run)
        first, last = parts[0].first, parts[-1].last
        if fraction:
            then = sum((_main_supply(part) for part in other.parts if first <= part.first <= last), Fraction())
            name = f"{month_name(billed.month)} ({first.month}/{first.day}～{last.month}/{last.day})"
            yield parts[0], name, then, sum(map(_main_supply, parts), Fraction())


def _main_supply(part: Part) -> Fraction:
    return sum((line.amount for line in part.lines if line.kind not in _KEPT_AS_BILLED), Fraction())


def _yen(amount: Fraction | int) -> str:
    return f"{int(amount) if amount == int(amount) else round_to(amount, 2):,}円"


def settlement_lines(end: EarlyEnd, rows: Snapshot, terms: Citation) -> list[Line] | Held:
    case = "イロハニ"[(0 if end.ended else 2) + (end.rises[0].from_kw != 0)]
    article = Citation(terms.title, terms.article and f"{terms.article}(1){case}")
    first, last = end.rises[0].day, end.day - ONE_DAY
    days = f"{first.year}/{first.month}/{first.day}～{last.year}/{last.month}/{last.day}"
    if end.waiver is not None:
        return [lump_sum(LineKind.SETTLEMENT_WAIVED, 0, days, (article,))]
    working = work_out(end, rows)
    if working.holds:
        return Held(tuple(working.holds))
    formula = f"{days}: {'・'.join(working.counterparts)}による料金 − 請求済みの料金"
    line = lump_sum(LineKind.SETTLEMENT, working.yen, formula, (article,), steps=tuple(working.steps))
    return [line] if working.steps else []
