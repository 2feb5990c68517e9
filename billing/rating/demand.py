"""Contract power under 実量制, through changes of equipment (電気標準約款 別表4(4)イ)."""

from collections.abc import Sequence
from datetime import date
from typing import NamedTuple

from billing.rating.snapshot import Inputs
from billing.rating.timeline import EquipmentEvent
from tariffs.rules.months import Month


class Level(NamedTuple):
    """A contract power, and the month that set it. Of equal kW the later is greater, as it stays in force longest."""

    kw: int
    month: Month
    agreed: bool = False


def apportion(
    firsts: Sequence[date], peaks: Sequence[int | None], stated: int | None, changes: Sequence[EquipmentEvent]
) -> list[int]:
    """Return the demand of each stretch of a month, given its first day and its half hours' peak if it has them.

    A stated demand is the whole month's. It goes to the stretch with the highest half hour. Without half hours, it
    goes where the most equipment was: after an addition, and before a reduction.
    """
    known = [peak or 0 for peak in peaks]
    if stated is None:
        return known
    if None in peaks:
        reductions = {change.day for change in changes if change.agreed_kw}
        holder = next((n for n, day in enumerate(firsts[1:]) if day in reductions), len(firsts) - 1)
    else:
        holder = known.index(max(known))
    return [stated if n == holder else min(peak, stated) for n, peak in enumerate(known)]


def levels(inputs: Inputs, demands: Sequence[int]) -> list[Level]:
    """Return, for each span, the contract power that demand sets. It is one value between changes of equipment."""
    changes = {change.day: change for change in inputs.changes}
    starts = [n for n, span in enumerate(inputs.spans) if n == 0 or span.first in changes]
    earlier = [(past.kw or 0, past.month, past.agreed) for past in inputs.history]
    level = Level(*max(earlier)) if earlier else Level(0, inputs.month)
    found = []
    for start, stop in zip(starts, [*starts[1:], len(demands)], strict=True):
        if (change := changes.get(inputs.spans[start].first)) and change.agreed_kw:
            level = Level(change.agreed_kw, inputs.month, agreed=True)
        level = max(level, Level(max(demands[start:stop]), inputs.month))
        found += [level if level.kw else Level(max(demands), inputs.month)] * (stop - start)
    return found
