"""A declared use of standby supply (自家発補給電力, 電気標準約款 2.1(7))."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal

from common.halfhours import SLOTS
from tariffs.rules.months import count_days
from tariffs.rules.versions import StandbyReason


@dataclass(frozen=True)
class DeclaredUse:
    day: date
    slot: int
    half_hours: int
    """How long it lasts, from `slot` on `day`."""
    reason: StandbyReason
    baseline_kw: Decimal

    @property
    def end(self) -> tuple[date, int]:
        """The day and slot of the first half hour after it."""
        days, slot = divmod(self.slot + self.half_hours, SLOTS)
        return self.day + timedelta(days), slot

    def places(self, first: date, last: date) -> range:
        """Its half hours on these days, counted from 0:00 on the first."""
        start = (self.day - first).days * SLOTS + self.slot
        return range(max(0, start), min(start + self.half_hours, count_days(first, last) * SLOTS))


def uses_on(uses: Iterable[DeclaredUse], first: date, last: date) -> tuple[DeclaredUse, ...]:
    return tuple([use for use in uses if use.places(first, last)])
