"""The geometry of the 13-month chart, in the whole units of its SVG."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby

from billing.invoices.particulars import ChartMonth

LEFT, COLUMN, BAR = 78, 48, 28
BASELINE, HEIGHT, GRID_LINES = 170, 140, 4


@dataclass(frozen=True)
class ChartColumn:
    use: ChartMonth
    x: int
    """The x of its centre."""
    bar_height: int
    dot_y: int | None

    @property
    def bar_x(self) -> int:
        return self.x - BAR // 2

    @property
    def bar_y(self) -> int:
        return BASELINE - self.bar_height


@dataclass(frozen=True)
class Chart:
    columns: list[ChartColumn]
    grid: list[tuple[int, int, int]]
    """For each line: its y, its kWh and its kW."""
    demand_lines: list[str]
    """The points of each unbroken run of months with a known demand."""


def round_step(highest: int) -> int:
    """The smallest round step with which the grid reaches that high."""
    bases = (10, 12, 15, 20, 25, 30, 40, 50, 60, 80)
    steps: Iterator[int] = (base * 10**power // 10 for power in range(12) for base in bases)
    return next(step for step in steps if step * GRID_LINES >= highest)


def chart(months: Sequence[ChartMonth]) -> Chart:
    # The bars keep to the lower part, so that the demand line usually runs clear above them.
    kwh_step = round_step(max(use.kwh or 0 for use in months) * 4 // 3)
    kw_step = round_step(max(use.max_demand_kw or 0 for use in months))
    columns = [
        ChartColumn(
            use=use,
            x=LEFT + COLUMN * index + COLUMN // 2,
            bar_height=(use.kwh or 0) * HEIGHT // (kwh_step * GRID_LINES),
            dot_y=BASELINE - use.max_demand_kw * HEIGHT // (kw_step * GRID_LINES) if use.max_demand_kw else None,
        )
        for index, use in enumerate(months)
    ]
    runs = (run for known, run in groupby(columns, lambda column: column.dot_y is not None) if known)
    return Chart(
        columns=columns,
        grid=[(BASELINE - HEIGHT * n // GRID_LINES, kwh_step * n, kw_step * n) for n in range(GRID_LINES + 1)],
        demand_lines=[" ".join(f"{column.x},{column.dot_y}" for column in run) for run in runs],
    )
