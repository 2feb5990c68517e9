"""National holidays: the law's, as jpholiday knows them, with staff's additions and removals."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from functools import cache

import jpholiday


@cache
def statutory_holidays(year: int) -> Mapping[date, str]:
    """The year's holidays under 国民の祝日に関する法律, substitute and citizens' holidays included, with names."""
    return dict(jpholiday.year_holidays(year))


@cache
def _is_statutory(day: date) -> bool:
    """Ask about the one day, since jpholiday takes a twentieth of a second to list a year."""
    return bool(jpholiday.is_holiday(day))


@dataclass(frozen=True)
class Holidays:
    overrides: Mapping[date, bool] = field(default_factory=dict)
    """Staff's changes, by day: True adds a holiday and False removes one."""

    def __contains__(self, day: object) -> bool:
        return isinstance(day, date) and self.overrides.get(day, _is_statutory(day))
