"""A contract's half hours as a chart with its gaps, and its demand history."""

from dataclasses import dataclass
from datetime import date
from itertools import groupby

from billing.inputs.meter_data import Readings, timelines
from billing.invoices.chart import GRID_LINES, round_step
from billing.rating.snapshot import PastDemand
from common.halfhours import MISSING, SLOTS, consecutive
from customers.models import Contract
from tariffs.rules.months import Month, each_day

LEFT, WIDTH, BASELINE, HEIGHT = 600, 9300, 1900, 1800
"""The plot's place and size in the SVG's units, which are fine enough for every half hour to have a whole x."""

_HISTORY_MONTHS = 12


@dataclass(frozen=True)
class LoadChart:
    first: date
    last: date
    lines: list[str]
    gaps: list[tuple[int, int]]
    agreed: list[tuple[int, int]]
    """The x and the width of each run of half hours."""
    missing: int
    grid: list[tuple[int, int]]
    days: list[tuple[int, date]]


def load_chart(contract: Contract, month: Month) -> LoadChart | None:
    """Chart the month's load on the main meter in kW, as metered. None if it has no days with half hours."""
    every = timelines([contract], month, month)[contract.pk].stretches(month)
    stretches = [stretch for stretch in every if not stretch.terms.has_register]
    if not stretches:
        return None
    readings, first, last = Readings(stretches), stretches[0].first, stretches[-1].last
    metered = [readings.metered(stretch) for stretch in stretches]
    wh = [v for days in metered for row in days.main for v in (readings.rows[row] if row else [MISSING] * SLOTS)]
    step = round_step(max(0, *wh) * 2 // 1000 + 1)

    def x(index: int) -> int:
        return LEFT + index * WIDTH // len(wh)

    def spans(indexes: list[int]) -> list[tuple[int, int]]:
        return [(x(start), max(15, x(end + 1) - x(start))) for start, end in consecutive(indexes)]

    runs = (run for known, run in groupby(enumerate(wh), lambda pair: pair[1] != MISSING) if known)
    return LoadChart(
        first=first,
        last=last,
        lines=[
            " ".join(f"{x(i)},{BASELINE - v * 2 * HEIGHT // (1000 * step * GRID_LINES)}" for i, v in run)
            for run in runs
        ],
        gaps=spans([index for index, value in enumerate(wh) if value == MISSING]),
        agreed=spans([(a.day - first).days * SLOTS + slot for a in readings.agreed(metered) for slot in a.slots]),
        missing=wh.count(MISSING),
        grid=[(BASELINE - HEIGHT * n // GRID_LINES, step * n) for n in range(GRID_LINES + 1)],
        days=[(x(index * SLOTS), day) for index, day in enumerate(each_day(first, last))][::3],
    )


def demand_history(contract: Contract, month: Month) -> list[tuple[Month, PastDemand | None, bool]]:
    """List the 12 months through this one, each with its demand and whether that is the highest."""
    months = (month - (_HISTORY_MONTHS - 1)).through(month)
    timeline = timelines([contract], months[0], month)[contract.pk]
    readings = Readings(stretch for past in months for stretch in timeline.stretches(past))
    demands = [readings.past_demand(timeline, past) for past in months]
    highest = max(((past.kw, past.month) for past in demands if past and past.kw), default=(0, None))[1]
    return [(past, demand, past == highest) for past, demand in zip(months, demands, strict=True)]
