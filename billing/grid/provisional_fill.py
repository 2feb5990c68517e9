"""Provisional values in the place of readings that have not come, for pages and mail only."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import date
from typing import TypeVar

from billing.models import ProvisionalDay
from billing.rating.snapshot import Metered, RowIds, Rows
from common.halfhours import MISSING, SLOTS, unpack
from tariffs.rules.months import each_day

M = TypeVar("M", bound=Metered)

_FIRST_ID = -100
"""Filled days get ids from here down. Stored rows have positive ids, so a filled day can never pass for one."""


class ProvisionalFill:
    """Fills the missing half hours of these days, whose readings are among `rows`, with provisional values."""

    def __init__(self, days: Iterable[Metered], rows: Rows) -> None:
        self.rows: dict[int, Sequence[int]] = {}
        """By id, the rows of readings that `fill` has referred to, filled or not."""
        self.slots: defaultdict[date, set[int]] = defaultdict(set)
        """The half hours that `fill` has filled."""
        self._readings = rows
        self._provisional: dict[tuple[str, date], Sequence[int]] = {}
        if metered := [each for each in days if each.main]:
            points = {point for each in metered for point in (each.terms.supply_point, each.terms.reserve_point)}
            extent = (min(each.first for each in metered), max(each.last for each in metered))
            found = ProvisionalDay.objects.filter(supply_point__number__in=points - {None}, day__range=extent)
            for point, day, packed in found.values_list("supply_point__number", "day", "packed"):
                self._provisional[point, day] = unpack(packed)

    def fill(self, days: M) -> M:
        main = self._ids(days, days.terms.supply_point, days.main)
        return replace(days, main=main, reserve=self._ids(days, days.terms.reserve_point or "", days.reserve))

    def _ids(self, days: Metered, point: str, ids: RowIds) -> RowIds:
        return tuple(self._id(point, *pair) for pair in zip(each_day(days.first, days.last), ids, strict=False))

    def _id(self, point: str, day: date, row: int | None) -> int | None:
        values = (MISSING,) * SLOTS if row is None else self._readings[row]
        early = self._provisional.get((point, day), ())
        if slots := {slot for slot, wh in enumerate(early) if wh != MISSING and values[slot] == MISSING}:
            self.slots[day] |= slots
            row, values = _FIRST_ID - len(self.rows), [early[s] if s in slots else wh for s, wh in enumerate(values)]
        if row is not None:
            self.rows[row] = values
        return row
