"""From a register meter's readings to each month's use, missed readings included (電気標準約款 附則3)."""

from dataclasses import dataclass, replace
from decimal import Decimal
from fractions import Fraction

from billing.rating.meter_statement import MeterStatement, RegisterReading, Unread
from billing.rating.snapshot import Hold, Registered, RegisterUse
from billing.rating.timeline import Timeline
from tariffs.rules.months import Month, count_days
from tariffs.rules.rounding import figure, whole_kw


@dataclass(frozen=True)
class MonthReading:
    registered: Registered | None = None
    statement: MeterStatement | None = None
    """The month's statement. A demand or power factor that it lacks is taken from the reading that serves it."""
    holds: tuple[Hold, ...] = ()
    settles: tuple[Month, ...] = ()
    """The estimated months that this reading covers too."""

    @property
    def is_idle(self) -> bool:
        return self.registered is not None and not any(use.kwh for use in self.registered.uses)


def on_register(timeline: Timeline, month: Month) -> bool:
    return any(stretch.terms.has_register for stretch in timeline.stretches(month))


def reading(timeline: Timeline, month: Month) -> MonthReading:
    """Work out a month's use from its register meter, or why that cannot be done. The month must have days on one."""
    statement = timeline.statement(month)
    if statement is None:
        return _held(timeline, month, "missing_readings", "registers")
    if statement.kwh_agreed and statement.total_kwh is not None:
        use = RegisterUse(1, (), Fraction(statement.total_kwh), figure(statement.total_kwh))
        return MonthReading(Registered("agreed", (use,)), _with_demand(timeline, month, statement))
    before = _unread_run(timeline, month, -1)
    from_start = _unread(timeline, before[-1] if before else month) == Unread.START
    if not statement.unread:
        return _read(timeline, month, statement, before[::-1], by_days=from_start)
    if from_start:
        return _share_of_next(timeline, month, statement)
    if not on_register(timeline, month + 1):  # No reading would ever true it up.
        return _held(timeline, month, "missing_readings", "final_reading")
    return _estimate(timeline, month, statement, previous=(before[-1] if before else month) - 1)


def trued_up(
    estimated: MeterStatement | None, own: MeterStatement | None, later: MonthReading
) -> MeterStatement | None:
    """Return an estimated month's statement once it is read. Power factor is trued up like use (附則3(2))."""
    if estimated is None or own is None:
        return estimated
    demand = estimated.max_demand_kw or own.max_demand_kw
    return _filled_from(_filled_from(replace(own, max_demand_kw=demand), later.statement), estimated)


def settling_month(timeline: Timeline, month: Month) -> Month | None:
    """Find the month whose reading trues up this one, if there is one."""
    read = month + len(_unread_run(timeline, month, 1)) + 1
    return read if on_register(timeline, read) and month in reading(timeline, read).settles else None


def _held(timeline: Timeline, month: Month, reason: str, detail: str, **facts: str) -> MonthReading:
    facts |= {"point": timeline.stated_point(month), "month": str(month)}
    return MonthReading(statement=timeline.statement(month), holds=(Hold(reason, detail, facts),))


def _unread(timeline: Timeline, month: Month) -> Unread | None:
    statement = timeline.statement(month)
    return statement.unread if statement and not statement.kwh_agreed and on_register(timeline, month) else None


def _unread_run(timeline: Timeline, month: Month, step: int) -> list[Month]:
    """List the unread months in a row after this one (`step` 1) or before it (-1), nearest first."""
    run: list[Month] = []
    while _unread(timeline, month := month + step):
        run.append(month)
    return run


def _days(timeline: Timeline, month: Month) -> int:
    return sum(count_days(s.first, s.last) for s in timeline.stretches(month) if s.terms.has_register)


def _scaled(registered: Registered, basis: str, share: Fraction, text: str) -> Registered:
    uses = (replace(use, kwh=use.kwh * share, formula=f"{use.formula} {text}".strip()) for use in registered.uses)
    return replace(registered, basis=basis, uses=tuple(uses))


def _read(
    timeline: Timeline, month: Month, statement: MeterStatement, unread: list[Month], *, by_days: bool
) -> MonthReading:
    whole = _since_last_read(timeline, month, statement, last_read=month - len(unread) - 1)
    if not whole.registered or not unread:
        return whole
    if by_days:
        return replace(whole, registered=_share_by_days(timeline, whole.registered, month, [*unread, month]))
    count = len(unread) + 1
    average = _scaled(whole.registered, "averaged", Fraction(1, count), f"÷ {count}か月")
    return replace(whole, registered=average, settles=tuple(unread))


def _share_by_days(timeline: Timeline, whole: Registered, month: Month, months: list[Month]) -> Registered:
    days, every = _days(timeline, month), sum(_days(timeline, each) for each in months)
    return _scaled(whole, "shared", Fraction(days, every), f"× {days}日/{every}日")


def _share_of_next(timeline: Timeline, month: Month, statement: MeterStatement) -> MonthReading:
    """Give a short first period its days' share of the next reading, for which it waits (附則3(1)イ(ロ))."""
    read = month + len(_unread_run(timeline, month, 1)) + 1
    later = timeline.statement(read)
    if later is None or later.unread or not on_register(timeline, read):
        return _held(timeline, month, "missing_readings", "next_reading")
    months = [*_unread_run(timeline, read, -1)[::-1], read]
    whole = _since_last_read(timeline, read, later, last_read=months[0] - 1)
    if not whole.registered:
        return replace(whole, statement=statement)
    return MonthReading(
        _share_by_days(timeline, whole.registered, month, months), _filled_from(statement, whole.statement)
    )


def _estimate(timeline: Timeline, month: Month, statement: MeterStatement, *, previous: Month) -> MonthReading:
    """Estimate an unread month: the last read month's use (附則3(1)イ(イ)), or that reading's monthly mean (ハ)."""
    last = reading(timeline, previous) if on_register(timeline, previous) else MonthReading()
    if not last.registered or not last.statement:
        return _held(timeline, month, "missing_readings", "last_reading")
    registered = last.registered
    if statement.unread == Unread.DISASTER and registered.basis == "shared":
        count = len(_unread_run(timeline, previous, -1)) + 1
        uses = tuple(filter(None, map(_use, last.statement.registers)))
        registered = _scaled(replace(registered, uses=uses), "", Fraction(1, count), f"÷ {count}か月")
    return MonthReading(replace(registered, basis="estimated"), _filled_from(statement, last.statement))


def _filled_from(statement: MeterStatement, source: MeterStatement | None) -> MeterStatement:
    if source and statement.max_demand_kw is None:
        statement = replace(statement, max_demand_kw=source.max_demand_kw)
    if source and statement.power_factor is None and statement.reactive_kvarh is None:
        figures = {name: getattr(source, name) for name in ("power_factor", "active_kwh", "reactive_kvarh")}
        statement = replace(statement, **figures)
    return statement


def _since_last_read(timeline: Timeline, month: Month, statement: MeterStatement, *, last_read: Month) -> MonthReading:
    """Return all the use since the reading before, or a hold if the registers do not give it."""
    if not statement.registers:
        return _held(timeline, month, "missing_readings", "registers")
    uses = []
    for register in statement.registers:
        if not (use := _use(register)):
            readings = {"start": figure(register.start), "end": figure(register.end)}
            return _held(timeline, month, "register_conflict", "rollover", **readings)
        uses.append(use)
    same_point = timeline.stated_point(last_read) == timeline.stated_point(month)
    earlier = timeline.statement(last_read) if same_point and on_register(timeline, last_read) else None
    goes_on = earlier and earlier.registers and not (statement.new_meter or earlier.kwh_agreed)
    if earlier and goes_on and (readings := _discontinuity(earlier.registers, statement.registers)):
        return _held(timeline, month, "register_conflict", "register_start", **readings)
    registered = Registered("read", tuple(uses), sum((use.kwh for use in uses), Fraction()))
    return MonthReading(registered, _with_demand(timeline, month, statement))


def _discontinuity(earlier: tuple[RegisterReading, ...], later: tuple[RegisterReading, ...]) -> dict[str, str]:
    """Find the first start reading that is not the last end reading. A lone register may have changed its label."""
    ends = {register.bands: register.end for register in earlier if register.meter == earlier[-1].meter}
    starts = [register for register in later if register.meter == later[0].meter]
    for register in starts:
        end = next(iter(ends.values())) if len(ends) == len(starts) == 1 else ends.get(register.bands)
        if end != register.start:
            return {"start": figure(register.start), "end": "—" if end is None else figure(end)}
    return {}


def _use(register: RegisterReading) -> RegisterUse | None:
    """Return what a register counted. None when it has gone backwards, and nothing says where it rolls over."""
    count, end = Fraction(register.end) - Fraction(register.start), figure(register.end)
    if count < 0:
        if not register.digits:
            return None
        count, end = count + 10**register.digits, f"{10**register.digits:,} + {end}"
    formula = f"({end} − {figure(register.start)}) × {figure(register.multiplier)}"
    return RegisterUse(register.meter, register.bands, count * Fraction(register.multiplier), formula)


def _with_demand(timeline: Timeline, month: Month, statement: MeterStatement) -> MeterStatement:
    """Fill in an unstated demand: the highest that any of the period's meters shows (附則3(1)ロ, ハ, ホ(ロ))."""
    shown = [Fraction(r.demand) * Fraction(r.multiplier) for r in statement.registers if r.demand is not None]
    # With half hours on other days, the registers' demand is not the month's.
    mixed = not all(stretch.terms.has_register for stretch in timeline.stretches(month))
    if statement.max_demand_kw is not None or not shown or mixed:
        return statement
    loss = Fraction(timeline.stretches(month)[-1].terms.loss_percent)
    return replace(statement, max_demand_kw=Decimal(whole_kw(max(shown) * (1 + loss / 100))))
