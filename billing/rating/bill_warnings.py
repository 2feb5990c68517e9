"""Warnings: what is unusual about a bill that could be calculated. They never change an amount."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal
from fractions import Fraction

from billing.rating import load
from billing.rating.bill import Bill, LineKind
from billing.rating.profile import Profile
from billing.rating.snapshot import Snapshot
from tariffs.rules.months import Month
from tariffs.rules.rounding import Exact, figure, round_half_up, round_to

_POWER_FACTOR_HOURS = slice(16, 44)  # 8:00 to 22:00.
_STATEMENT_PERCENT = 1
_POWER_FACTOR_STEP = 10
_LEAST_PERCENT_OF_CONTRACT = 20


@dataclass(frozen=True)
class Limits:
    use_percent: int = 30
    demand_percent: int = 30
    price_percent: int = 20
    band_points: int = 15


@dataclass(frozen=True)
class BillWarning:
    kind: str
    facts: Mapping[str, str] = field(default_factory=dict)


def find_warnings(
    bill: Bill, now: Profile, snapshot: Snapshot, earlier: Mapping[Month, Profile], limits: Limits
) -> tuple[BillWarning, ...]:
    """Find what is unusual about a bill. `earlier` holds what is known of last month and of this month a year ago."""
    steps = [step for month, then in earlier.items() for step in _step_warnings(now, then, str(month), limits)]
    power_factor = _power_factor_warnings(bill, snapshot, earlier.get(bill.month - 1))
    contract = _contract_power_warnings(bill, snapshot, earlier, limits)
    return (*steps, *contract, *_statement_warnings(snapshot), *power_factor, *_other_warnings(bill, snapshot))


def is_step_up(kw: Exact, usual_kw: Exact, limits: Limits) -> bool:
    return kw * 100 > usual_kw * (100 + limits.demand_percent)


def is_far_below_contract(kw: Exact, contract_kw: int) -> bool:
    return kw * 100 < contract_kw * _LEAST_PERCENT_OF_CONTRACT


def _contract_power_warnings(
    bill: Bill, snapshot: Snapshot, earlier: Mapping[Month, Profile], limits: Limits
) -> Iterator[BillWarning]:
    """Compare demand with a stated contract power, which is all that a first month can be compared with."""
    stated = [span.terms.contract_kw or 0 for span in snapshot.inputs.spans]
    if not all(stated) or bill.excess_charge or snapshot.inputs.excess_waiver:
        return
    facts = {"demand": f"{bill.max_demand_kw:,}", "contract": f"{max(stated):,}"}
    is_first = all(then.total is None for then in earlier.values())
    if is_step_up(bill.max_demand_kw, max(stated), limits):
        yield BillWarning("above_contract", facts)
    elif is_first and not bill.idle and is_far_below_contract(bill.max_demand_kw, min(stated)):
        yield BillWarning("below_contract", {**facts, "contract": f"{min(stated):,}"})


def _step_warnings(now: Profile, then: Profile, month: str, limits: Limits) -> Iterator[BillWarning]:
    for kind, new, old, percent, places in (
        ("use_step", now.daily_kwh, then.daily_kwh, limits.use_percent, 0),
        ("demand_step", now.max_demand_kw, then.max_demand_kw, limits.demand_percent, 0),
        ("price_step", now.yen_per_kwh, then.yen_per_kwh, limits.price_percent, 2),
    ):
        if new is not None and old is not None and _differs(new, old, percent):
            figures = {"now": f"{round_to(new, places):,}", "then": f"{round_to(old, places):,}"}
            yield BillWarning(kind, {"month": month, **figures})
    if now.tariffs == then.tariffs and (shifts := list(_band_shifts(now, then, limits.band_points))):
        _points, name, share, expected = max(shifts)
        shares = {"now": str(round_half_up(share)), "then": str(round_half_up(expected))}
        yield BillWarning("band_shift", {"month": month, "band": name, **shares})


def _differs(new: int | Fraction, old: int | Fraction, percent: int) -> bool:
    """Whether the new figure is more than so many percent from the old. It multiplies out, as fractions are slow."""
    scaled_new, scaled_old = new.numerator * old.denominator, old.numerator * new.denominator
    return abs(scaled_new - scaled_old) * 100 > abs(scaled_old) * percent


def _band_shifts(now: Profile, then: Profile, points: int) -> Iterator[tuple[Fraction, str, Fraction, Fraction]]:
    """Yield each band whose share of the use moved by more points than these: how far, its name, and both shares."""
    if not (now.kwh and then.kwh):
        return
    for band in now.bands.keys() & then.bands.keys():
        new_use, old_use = now.bands[band], then.bands[band]
        # Seasons and holidays change a band's hours, so the earlier share is scaled to this month's.
        hours, old_hours = new_use.slots * then.days, old_use.slots * now.days
        # A few days of a season say nothing about a whole month of it.
        if 0 < old_hours <= 2 * hours <= 4 * old_hours:
            whole = now.kwh * then.kwh * old_hours  # The denominator of both shares.
            share = 100 * new_use.kwh * then.kwh * old_hours
            expected = 100 * min(whole, old_use.kwh * now.kwh * hours)
            if (apart := abs(share - expected)) > points * whole:
                yield Fraction(apart, whole), new_use.name, Fraction(share, whole), Fraction(expected, whole)


def _statement_warnings(snapshot: Snapshot) -> Iterator[BillWarning]:
    statement, spans = snapshot.inputs.statement, snapshot.inputs.spans
    if not statement or snapshot.inputs.registered:
        return
    total: Exact | None = statement.total_kwh
    if total is None and statement.registers:
        total = sum((r.end - r.start) * r.multiplier for r in statement.registers)
    if (total, statement.active_kwh, statement.max_demand_kw) == (None, None, None):
        return
    days = [day for span in spans for day in load.loads(span, snapshot.readings)]
    # A statement may give its energy as the main meter measured it, or with the loss and the reserve added.
    bare = (replace(span, reserve=(), terms=replace(span.terms, loss_percent=Decimal(0))) for span in spans)
    metered = [day for span in bare for day in load.loads(span, snapshot.readings)]

    def kwh(hours: slice) -> list[Exact]:
        return [load.kwh(sum(sum(d.values[hours]) * d.factor for d in each)) for each in (metered, days)]

    for kind, stated, measured in (
        ("statement_total", total, kwh(slice(None))),
        ("statement_active", statement.active_kwh, kwh(_POWER_FACTOR_HOURS)),
        ("statement_demand", None if statement.demand_agreed else statement.max_demand_kw, [load.peak(days)[0]]),
    ):
        if stated is not None and not _near(stated, measured):
            yield BillWarning(kind, {"stated": figure(stated), "measured": f"{round_half_up(measured[0]):,}"})


def _near(stated: Exact, candidates: Sequence[Exact]) -> bool:
    allowed = max(Fraction(1), abs(Fraction(stated)) * _STATEMENT_PERCENT / 100)
    return any(abs(Fraction(stated) - Fraction(value)) <= allowed for value in candidates)


def _power_factor_warnings(bill: Bill, snapshot: Snapshot, last_month: Profile | None) -> Iterator[BillWarning]:
    version, statement = snapshot.inputs.spans[-1].version, snapshot.inputs.statement
    if bill.idle or not version or not statement:
        return
    facts = {"now": str(bill.power_factor)}
    before = last_month.power_factor if last_month else None
    if before is not None and abs(bill.power_factor - before) >= _POWER_FACTOR_STEP:
        yield BillWarning("power_factor_step", {**facts, "then": str(before)})
    elif bill.power_factor < version.terms.base_power_factor:
        yield BillWarning("power_factor_low", {**facts, "base": str(version.terms.base_power_factor)})
    if statement.active_kwh is None:
        return
    computed = load.stated_power_factor(replace(statement, power_factor=None))
    if computed is not None and abs(computed - bill.power_factor) > 1 and not statement.power_factor_agreed:
        yield BillWarning("power_factor_differs", {**facts, "computed": str(computed)})


def _other_warnings(bill: Bill, snapshot: Snapshot) -> Iterator[BillWarning]:
    highest = max((past.kw or 0 for past in snapshot.inputs.history), default=0)
    if bill.contract_kw_month and 0 < highest < bill.max_demand_kw and not bill.contract_kw_agreed:
        yield BillWarning("new_peak", {"now": f"{bill.max_demand_kw:,}", "then": f"{highest:,}"})
    if bill.excess_charge:
        yield BillWarning("excess_charge", {"demand": f"{bill.max_demand_kw:,}", "yen": f"{bill.excess_charge:,}"})
    span = snapshot.inputs.spans[-1]
    if span.terms.contract_kw is None and span.version and bill.contract_kw >= span.version.terms.measured_below_kw:
        limit = span.version.terms.measured_below_kw
        yield BillWarning("agree_power", {"now": f"{bill.contract_kw:,}", "limit": f"{limit:,}"})
    if any(line.kind == LineKind.SETTLEMENT for line in bill.month_lines):
        yield BillWarning("settlement", {"yen": f"{bill.settlement:,}"})
    if snapshot.inputs.registered and snapshot.inputs.registered.basis == "estimated":
        yield BillWarning("estimated")
    if disputed := [agreed for agreed in snapshot.inputs.agreed if agreed.disputed]:
        yield BillWarning("agreed_disputed", {"day": str(disputed[0].day), "count": str(len(disputed))})
