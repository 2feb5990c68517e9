"""The geometry of the portal's charts. Widths are percentages, so text keeps its size on any screen."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import groupby
from math import ceil

from django.utils.formats import date_format

from billing.invoices.chart import GRID_LINES, round_step
from common.halfhours import SLOTS, clock
from tariffs.rules.months import Month
from tariffs.rules.rounding import round_half_up, round_to

BASELINE, HEIGHT = 190, 180
HEAT_ROW, HEAT_LEVELS = 14, 6


@dataclass(frozen=True)
class Bar:
    label: str
    sublabel: str
    """A second line, printed where it changes."""
    values: Mapping[int, int | Fraction]
    """The stacked values by tone (the number of a colour), from the bottom up."""
    mark: int | None = None


@dataclass(frozen=True)
class Box:
    x: str
    y: int
    width: str
    height: int
    tone: int | None


@dataclass(frozen=True)
class BarChart:
    boxes: list[Box]
    marks: list[Box]
    labels: list[tuple[str, str, str]]
    grid: list[tuple[int, int]]
    """Each line's y and value."""


@dataclass(frozen=True)
class HeatMap:
    boxes: list[Box]
    """The tone is the level, or None for half hours without a reading."""
    rows: list[tuple[int, str]]
    hours: list[tuple[str, str]]
    height: int
    limits: list[Fraction]
    """The top of each level."""


def _percent(place: int | Fraction, count: int) -> str:
    return f"{round_to(Fraction(100 * place, count), 3)}%"


def month_bar(month: Month, values: Mapping[int, int | Fraction], mark: int | None = None) -> Bar:
    return Bar(str(month.number), date_format(month.first, "Y"), values, mark)


def bars(columns: Sequence[Bar]) -> BarChart:
    tops = (max(sum(column.values.values()), column.mark or 0) for column in columns)
    step, count = round_step(ceil(max(tops, default=0))), len(columns)

    def y(value: int | Fraction) -> int:
        return BASELINE - round_half_up(Fraction(max(0, value) * HEIGHT, step * GRID_LINES))

    labels: list[tuple[str, str, str]] = []
    boxes, marks, last_sublabel = [], [], ""
    for place, column in enumerate(columns):
        below = Fraction()
        x, width = _percent(place + Fraction(3, 20), count), _percent(Fraction(7, 10), count)
        for tone, value in column.values.items():
            boxes.append(Box(x, y(below + value), width, y(below) - y(below + value), tone))
            below += value
        if column.mark is not None:
            wide = _percent(Fraction(9, 10), count)
            marks.append(Box(_percent(place + Fraction(1, 20), count), y(column.mark) - 2, wide, 4, None))
        if column.label:
            sublabel = "" if column.sublabel == last_sublabel else column.sublabel
            if sublabel and labels:  # Under the label before it, another would collide on a phone.
                labels[-1] = (*labels[-1][:2], "")
            labels.append((_percent(place + Fraction(1, 2), count), column.label, sublabel))
            last_sublabel = column.sublabel
    return BarChart(boxes, marks, labels, [(y(step * n), step * n) for n in range(GRID_LINES + 1)])


def heat_map(days: Sequence[tuple[str, Sequence[Fraction | None]]]) -> HeatMap:
    """Lay out days, each a label and its half hours, as a heat map with equal levels from zero to the highest."""
    highest = max((value for _label, values in days for value in values if value), default=Fraction(1))

    def level(value: Fraction | None) -> int | None:
        return None if value is None else max(0, ceil(value * HEAT_LEVELS / highest) - 1)

    boxes = []
    for row, (_label, values) in enumerate(days):
        slot = 0
        for tone, run in groupby(map(level, values)):
            length = len(list(run))
            boxes.append(Box(_percent(slot, SLOTS), row * HEAT_ROW, _percent(length, SLOTS), HEAT_ROW - 1, tone))
            slot += length
    return HeatMap(
        boxes=boxes,
        rows=[((row + 1) * HEAT_ROW - 3, label) for row, (label, _values) in enumerate(days)],
        hours=[(_percent(slot, SLOTS), clock(slot)) for slot in range(0, SLOTS, 8)],
        height=len(days) * HEAT_ROW + 20,
        limits=[highest * (n + 1) / HEAT_LEVELS for n in range(HEAT_LEVELS)],
    )
