"""Which price band each half hour belongs to."""

from collections import defaultdict
from collections.abc import Container, Mapping
from dataclasses import dataclass
from datetime import date
from enum import StrEnum
from functools import lru_cache
from itertools import groupby

from common.halfhours import SLOTS
from tariffs.rules.months import each_day

MonthDay = tuple[int, int]


class DayType(StrEnum):
    ANY = "any"
    WORKING = "working"
    REST = "rest"


@dataclass(frozen=True)
class BandRule:
    """Claims some half hours for a band. Several rules may name one band."""

    band: str
    name: str
    name_en: str = ""
    season: tuple[MonthDay, MonthDay] | None = None
    """First and last day, which may wrap over the new year. None is all year."""
    days: DayType = DayType.ANY
    start: int = 0
    end: int = SLOTS
    """The slot after the last. At or before `start`, the hours wrap over midnight."""

    def covers_day(self, month_day: MonthDay, *, rest: bool) -> bool:
        if self.days == (DayType.WORKING if rest else DayType.REST):
            return False
        if self.season is None:
            return True
        first, last = self.season
        return first <= month_day <= last if first <= last else month_day >= first or month_day <= last

    def covers_slot(self, slot: int) -> bool:
        return self.start <= slot < self.end if self.start < self.end else slot >= self.start or slot < self.end


@dataclass(frozen=True)
class RestDays:
    """The days that a tariff prices as holidays (休日等). One that includes Saturday lists it among the weekdays."""

    weekdays: tuple[int, ...] = ()
    """ISO numbers: Monday is 1 and Sunday is 7."""
    dates: tuple[MonthDay, ...] = ()
    national_holidays: bool = False

    def includes(self, day: date, holidays: Container[date]) -> bool:
        return (
            day.isoweekday() in self.weekdays
            or (day.month, day.day) in self.dates
            or (self.national_holidays and day in holidays)
        )


Slices = tuple[tuple[str | None, int, int], ...]


@lru_cache(maxsize=16384)
def day_slices(rules: tuple[BandRule, ...], month_day: MonthDay, rest: bool) -> Slices:
    """Split a day into runs of (band or None, first slot, slot after the last). The first rule that matches wins."""
    today = [rule for rule in rules if rule.covers_day(month_day, rest=rest)]
    runs = groupby(range(SLOTS), lambda slot: next((rule.band for rule in today if rule.covers_slot(slot)), None))
    return tuple((band, (slots := list(run))[0], slots[-1] + 1) for band, run in runs)


BandRuns = Mapping[str | None, tuple[slice, ...]]
"""For each band that some days have, its runs of half hours, counted from 0:00 on the first day."""


@lru_cache(maxsize=4096)
def layout(
    rules: tuple[BandRule, ...], rest: RestDays, first: date, last: date, holidays: tuple[date, ...]
) -> BandRuns:
    runs: defaultdict[str | None, list[slice]] = defaultdict(list)
    for place, day in enumerate(each_day(first, last)):
        for band, start, end in day_slices(rules, (day.month, day.day), rest.includes(day, holidays)):
            joins = runs[band] and runs[band][-1].stop == place * SLOTS + start
            runs[band].append(slice(runs[band].pop().start if joins else place * SLOTS + start, place * SLOTS + end))
    return {band: tuple(slices) for band, slices in runs.items()}


@dataclass(frozen=True)
class Calendar:
    """Bands, and the rest days that they go by."""

    rest_days: RestDays
    bands: tuple[BandRule, ...]

    def slices(self, day: date, holidays: Container[date]) -> Slices:
        return day_slices(self.bands, (day.month, day.day), self.rest_days.includes(day, holidays))

    def layout(self, first: date, last: date, holidays: tuple[date, ...]) -> BandRuns:
        return layout(self.bands, self.rest_days, first, last, holidays)


def reachable_bands(rules: tuple[BandRule, ...]) -> dict[str | None, tuple[MonthDay, bool, int]]:
    """Find a sample (day, is rest day, slot) of each band that a year reaches. The key None is an unclaimed slot."""
    found: dict[str | None, tuple[MonthDay, bool, int]] = {}
    for day in each_day(date(2024, 1, 1), date(2024, 12, 31)):  # A leap year, to include 29 February.
        for rest in (False, True):
            for band, slot, _ in day_slices(rules, (day.month, day.day), rest):
                found.setdefault(band, ((day.month, day.day), rest, slot))
    return found
