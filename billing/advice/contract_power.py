"""Contract power as it stands: what set it, and when that stops counting."""

from collections.abc import Mapping, Sequence, Set
from dataclasses import dataclass, replace
from datetime import date

from billing.advice.comparison import MONTHS
from billing.advice.site import Peak, Site, known_peak
from billing.grid.provisional_fill import ProvisionalFill
from billing.inputs.meter_data import Readings
from billing.rating import demand, load
from billing.rating.snapshot import Inputs, PastDemand, Rows, Span
from tariffs.rules.months import Month


@dataclass(frozen=True)
class MonthDemand:
    month: Month
    kw: int | None
    peak: Peak | None
    """The highest half hour on the customer's own days."""
    stated: bool
    """Whether `kw` comes from a meter statement."""
    complete: bool
    shared: bool = False
    """Whether the month has another holder's days too, which its invoice counts and `kw` does not."""


@dataclass(frozen=True)
class PowerStatus:
    """A site's contract power and peak in one billing month, going by the readings so far."""

    inputs: Inputs
    """The month's inputs, cut to the days so far, with the best that is known of earlier demand."""
    kw: int | None
    level: demand.Level | None
    """The demand that sets contract power, with its month. None when contract power is agreed."""
    limit_kw: int | None
    """What this month's demand must not pass: the agreed power, or that which earlier months have set."""
    peak: Peak | None
    """The customer's highest half hour since `limit_kw` began to apply in this month."""
    unknown: tuple[Month, ...]
    """Earlier months whose demand may be higher than was counted."""
    rows: Rows
    """The half hours that `inputs` refers to."""
    provisional: Mapping[date, Set[int]]
    """The half hours for which a provisional value stands in."""

    @property
    def peak_is_provisional(self) -> bool:
        return bool(self.peak and self.peak.slot in self.provisional.get(self.peak.day, ()))


@dataclass(frozen=True)
class PowerCause:
    """What set a contract power that follows demand."""

    month: Month | None
    """The month that set it. None when that was before the customer's time."""
    agreed: bool
    stated: bool
    peak: Peak | None
    drops_out: Month
    """The first bill without it. For another customer's demand, the latest that this can be."""
    then_kw: int | None
    """The highest demand since, which is then the contract power."""


def power_status(site: Site, month: Month, *, provisional: bool = False) -> PowerStatus | None:
    """Find a month's contract power, or None if the customer has no days in it. `provisional` fills only that month."""
    snapshot = site.snapshot(month)
    spans = tuple(
        span.cut(span.first, min(span.last, site.last))
        for span in snapshot.inputs.spans
        if span.first <= site.last and not span.energy_only
    )
    if not spans or not site.sees(spans[-1]):
        return None
    filling = ProvisionalFill([span for span in spans if provisional and site.sees(span)], snapshot.readings)
    spans, rows = tuple(map(filling.fill, spans)), filling.rows
    early = dict(filling.slots)
    history = tuple(_with_known_peak(site, past) for past in snapshot.inputs.history)
    inputs = replace(snapshot.inputs, spans=spans, history=history)
    peak = known_peak(_under_the_same_limit(site, inputs), rows)
    if agreed := spans[-1].terms.contract_kw:
        return PowerStatus(inputs, agreed, None, agreed, peak, (), rows, early)
    peaks = [found.kw if (found := known_peak([span], rows)) else None for span in spans]
    has_successor = not site.sees(site.timeline.stretches(month)[-1])
    stated = None if has_successor else load.stated_demand(inputs.statement)
    level = demand.levels(inputs, demand.apportion([span.first for span in spans], peaks, stated, inputs.changes))[-1]
    limit = demand.levels(inputs, [0] * len(spans))[-1].kw
    unknown = tuple(past.month for past in snapshot.inputs.history if past.kw is None)
    return PowerStatus(inputs, level.kw or None, level, limit or None, peak, unknown, rows, early)


def _with_known_peak(site: Site, past: PastDemand) -> PastDemand:
    if past.kw is not None:
        return past
    peak = _own_peak(site, past.month)
    return replace(past, kw=peak.kw if peak else 0)


def _reduced_on(site: Site, until: date) -> date:
    """Find the day of the last agreed reduction, or else `date.min`. Demand before it no longer counts."""
    return max((c.day for c in site.timeline.changes if c.agreed_kw and c.day <= until), default=date.min)


def _under_the_same_limit(site: Site, inputs: Inputs) -> list[Span]:
    since, kw = _reduced_on(site, inputs.last), inputs.spans[-1].terms.contract_kw
    return [span for span in inputs.spans if site.sees(span) and span.first >= since and span.terms.contract_kw == kw]


def _own_peak(site: Site, month: Month) -> Peak | None:
    since = _reduced_on(site, site.last)
    stretches = [replace(s, last=min(s.last, site.last)) for s in site.own(month) if since <= s.first <= site.last]
    readings = Readings(stretches)
    return known_peak(map(readings.metered, stretches), readings.rows)


def monthly_demands(site: Site, months: int = MONTHS) -> list[MonthDemand]:
    """List the maximum demand of the customer's months among the last `months`, the running month included."""
    own = {
        month: [replace(s, last=min(s.last, site.last)) for s in site.own(month) if s.first <= site.last]
        for month in (site.month - (months - 1)).through(site.month)
    }
    readings = Readings(stretch for stretches in own.values() for stretch in stretches)
    found = []
    for month, stretches in own.items():
        if not stretches:
            continue
        peak = known_peak(map(readings.metered, stretches), readings.rows)
        whole = readings.past_demand(site.timeline, month) if site.owns(month) else None
        if whole and whole.kw and not whole.reading_rows:
            found.append(MonthDemand(month, whole.kw, peak, stated=True, complete=True))
        else:
            complete = stretches == site.own(month) and readings.loads(stretches) is not None
            kw = peak.kw if peak else None
            found.append(MonthDemand(month, kw, peak, stated=False, complete=complete, shared=not site.owns(month)))
    return found


def power_cause(site: Site, now: PowerStatus, by_month: Sequence[MonthDemand]) -> PowerCause | None:
    """Find what set the contract power. None when it is agreed, or no demand is known yet."""
    level, version = now.level, now.inputs.spans[-1].version
    if not level or not level.kw or not version:
        return None
    counts_for = version.terms.demand_history_months + 1
    peak = None if level.agreed else _own_peak(site, level.month)
    from_readings = bool(peak and peak.kw == level.kw)
    if not (site.owns(level.month) or from_readings):
        months = (*(past.month for past in now.inputs.history), now.inputs.month)
        latest = max(month for month in months if not site.owns(month))
        return PowerCause(None, agreed=False, stated=False, peak=None, drops_out=latest + counts_for, then_kw=None)
    since = [each.kw for each in by_month if each.month > level.month and each.kw]
    stated = not (level.agreed or from_readings)
    return PowerCause(level.month, level.agreed, stated, peak, level.month + counts_for, max(since, default=None))
