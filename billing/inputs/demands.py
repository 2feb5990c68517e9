"""Earlier months' maximum demands, from their statements, their registers or the totals of their half hours."""

from collections.abc import Sequence
from typing import NamedTuple

from billing.rating import demand, load, register_readings
from billing.rating.main_load import main_load
from billing.rating.snapshot import Metered, PastDemand, Rows
from billing.rating.timeline import Stretch, Timeline
from common.halfhours import consecutive
from tariffs.rules.months import Month

Runs = tuple[tuple[int, int], ...]


class Total(NamedTuple):
    """What some days' half hours come to, with the losses and the reserve meter."""

    kw: int | None
    """The main load's maximum demand. None unless every half hour is known."""
    units: int
    """The use, for `load.kwh`. It means nothing without `kw`."""
    reading_rows: Runs


def add_up(days: Metered, rows: Rows) -> Total:
    runs = tuple(consecutive(filter(None, (*days.main, *days.reserve))))
    if not load.is_complete(days, rows):
        return Total(None, 0, runs)
    whole = load.whole(days, rows)
    return Total(load.demand_kw(main_load(days, whole)), sum(whole.values) * whole.factor, runs)


def combine(totals: Sequence[Total]) -> Total:
    """Return the total of several stretches together."""
    if len(totals) == 1:
        return totals[0]
    known = [total.kw for total in totals if total.kw is not None]
    ids = (row for total in totals for first, last in total.reading_rows for row in range(first, last + 1))
    kw = max(known, default=None) if len(known) == len(totals) else None
    return Total(kw, sum(total.units for total in totals), tuple(consecutive(ids)))


class Demands:
    """Works out earlier months' demands. A subclass says where the total of a stretch comes from."""

    def total(self, stretch: Stretch) -> Total:
        raise NotImplementedError

    def past_demand(self, timeline: Timeline, month: Month) -> PastDemand | None:
        """An earlier month's maximum demand; None for a month that does not count."""
        statement = timeline.statement(month)
        if statement and (kw := load.stated_demand(statement)):
            return PastDemand(month, kw, statement_id=statement.id)
        stretches = timeline.stretches(month)
        if not stretches:
            return None
        if register_readings.on_register(timeline, month):
            read = register_readings.reading(timeline, month)
            return PastDemand(month, load.stated_demand(read.statement) or (1 if read.is_idle else None))
        whole = combine([self.total(stretch) for stretch in stretches])
        return PastDemand(month, whole.kw, reading_rows=() if whole.kw is None else whole.reading_rows)

    def history(self, timeline: Timeline, months: Sequence[Month]) -> tuple[PastDemand, ...]:
        """The demands that count towards contract power. An agreed reduction drops all that came before it."""
        found: list[PastDemand | None] = []
        agreed = {change.day: change.agreed_kw for change in timeline.changes if change.agreed_kw}
        for month in months:
            stretches = timeline.stretches(month) if agreed else []
            if cuts := [place for place, stretch in enumerate(stretches) if stretch.first in agreed]:
                found = [self._since_reduction(timeline, month, cuts[-1], agreed[stretches[cuts[-1]].first])]
            else:
                found.append(self.past_demand(timeline, month))
        return tuple(filter(None, found))

    def _since_reduction(self, timeline: Timeline, month: Month, place: int, agreed_kw: int) -> PastDemand:
        stretches = timeline.stretches(month)
        totals = [self.total(stretch) for stretch in stretches]
        peaks = [total.kw for total in totals]
        whole = self.past_demand(timeline, month)
        stated = whole.kw if whole else None
        if stated is None and None in peaks[place:]:
            return PastDemand(month, None)
        kw = max(demand.apportion([stretch.first for stretch in stretches], peaks, stated, timeline.changes)[place:])
        if kw <= agreed_kw:
            return PastDemand(month, agreed_kw, agreed=True)
        return PastDemand(month, kw, whole.statement_id if whole else None, combine(totals[place:]).reading_rows)
