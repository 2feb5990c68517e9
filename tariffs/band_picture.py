"""A calendar as a picture: which band each hour of a working day and of a rest day falls in, season by season."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import date
from itertools import groupby

from django.utils.dates import WEEKDAYS
from django.utils.translation import gettext as _

from common.halfhours import SLOTS, clock
from tariffs.rules.band_names import distinct_names
from tariffs.rules.bands import Calendar, RestDays, Slices, day_slices
from tariffs.rules.months import each_day

COLOURS = 8
"""How many `band-N` classes the stylesheet has."""
_LEAP_YEAR = (date(2024, 1, 1), date(2024, 12, 31))


@dataclass(frozen=True)
class Run:
    name: str
    colour: str
    hours: str
    slots: int


@dataclass(frozen=True)
class Season:
    dates: str
    days: dict[str, list[Run]]
    """By the kind of day."""


@dataclass(frozen=True)
class BandPicture:
    names: dict[str, str]
    """By the bands' codes."""
    seasons: list[Season]
    rest_days: str
    """Empty if rest days have the same bands as any other."""
    hours: tuple[str, ...] = tuple(clock(slot) for slot in range(0, SLOTS, 4))


def colours(codes: list[str]) -> dict[str, str]:
    """Give each band its CSS class, by its code."""
    return {code: f"band-{place % COLOURS}" for place, code in enumerate(codes)}


def band_picture(calendar: Calendar) -> BandPicture | None:
    """Lay out the calendar, with days of the year that look alike as one season. None if it has no bands."""
    if not calendar.bands:
        return None
    names = distinct_names((rule.band, rule.name) for rule in calendar.bands)
    colour_of, rest_days = colours(list(names)), _rest_days(calendar.rest_days)

    def look(day: date) -> tuple[Slices, Slices]:
        working, rest = (day_slices(calendar.bands, (day.month, day.day), rest) for rest in (False, True))
        return working, rest if rest_days else working

    def runs(slices: Slices) -> list[Run]:
        return [
            Run(*((names[band], colour_of[band]) if band else (_("No band"), "band-gap")), _hours(a, b), b - a)
            for band, a, b in slices
        ]

    spans = [(key, (days := list(run))[0], days[-1]) for key, run in groupby(each_day(*_LEAP_YEAR), look)]
    if len(spans) > 1 and spans[0][0] == spans[-1][0]:  # One season runs over the new year.
        spans = [*spans[1:-1], (spans[0][0], spans[-1][1], spans[0][2])]
    dates: defaultdict[tuple[Slices, Slices], list[str]] = defaultdict(list)
    for key, first, last in spans:
        dates[key].append(f"{first.month}/{first.day}～{last.month}/{last.day}" if len(spans) > 1 else _("All year"))
    seasons = [
        Season(
            ", ".join(texts),
            {_("Every day"): runs(rest)}
            if working == rest
            else {_("Working days"): runs(working), _("Rest days"): runs(rest)},
        )
        for (working, rest), texts in dates.items()
    ]
    return BandPicture(names, seasons, rest_days if any(working != rest for working, rest in dates) else "")


def _hours(start: int, end: int) -> str:
    return f"{clock(start)}～{clock(end)}"


def _rest_days(rest: RestDays) -> str:
    weekly = [str(WEEKDAYS[number - 1]) for number in rest.weekdays]
    holidays = [_("national holidays")] if rest.national_holidays else []
    return ", ".join([*weekly, *holidays, *(f"{month}/{day}" for month, day in rest.dates)])
