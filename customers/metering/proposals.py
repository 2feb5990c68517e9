"""Proposing quantities for missing half hours, from comparable days. Only staff can turn one into a reading."""

from collections.abc import Container, Iterator, Mapping
from dataclasses import dataclass
from datetime import date, timedelta
from fractions import Fraction

from common.halfhours import MISSING, SLOTS
from customers.models import MeterDay, SupplyPoint
from tariffs.rules.months import each_day
from tariffs.rules.rounding import round_half_up

COMPARED_DAYS = 4
WITHIN = timedelta(days=35)


@dataclass(frozen=True)
class Gap:
    point: SupplyPoint
    day: date
    proposal: Mapping[int, int]
    """Wh for each missing slot: the mean of the comparable days, or 0 if there are none."""
    comparable: tuple[date, ...]

    def spread(self, wh: int) -> dict[int, int]:
        """Share out a total for the gap among its slots, exactly, in the proposal's shape or else evenly."""
        weights = self.proposal if any(self.proposal.values()) else dict.fromkeys(self.proposal, 1)
        whole, running, given, shares = sum(weights.values()), 0, 0, {}
        for slot, weight in weights.items():
            running += weight
            shares[slot] = wh * running // whole - given
            given += shares[slot]
        return shares


def find_gaps(point: SupplyPoint, first: date, last: date, holidays: Container[date]) -> Iterator[Gap]:
    def kind(day: date) -> str:
        if day.isoweekday() == 7 or day in holidays:
            return "rest"
        return "saturday" if day.isoweekday() == 6 else "working"

    rows = MeterDay.objects.filter(supply_point=point, superseded_at=None, day__range=(first - WITHIN, last + WITHIN))
    stored = {row.day: row for row in rows}
    for day in each_day(first, last):
        values = stored[day].values if day in stored else [MISSING] * SLOTS
        if not (slots := [slot for slot, value in enumerate(values) if value == MISSING]):
            continue
        alike = [row for row in stored.values() if kind(row.day) == kind(day) and abs(row.day - day) <= WITHIN]
        metered = [row for row in alike if not row.agreed and MISSING not in row.values]
        nearest = sorted(metered, key=lambda row: (abs(row.day - day), row.day))[:COMPARED_DAYS]
        sums = {slot: sum(row.values[slot] for row in nearest) for slot in slots}
        proposal = {slot: round_half_up(Fraction(total, len(nearest) or 1)) for slot, total in sums.items()}
        yield Gap(point, day, proposal, tuple(sorted(row.day for row in nearest)))
