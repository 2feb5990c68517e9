"""Dividing the load between standby supply and the main supply."""

from collections.abc import Iterator
from math import gcd
from typing import NamedTuple

from billing.rating.load import UNITS_PER_KWH, Load
from billing.rating.snapshot import Metered
from billing.rating.standby_use import uses_on
from tariffs.rules.versions import StandbyReason

_UNITS_PER_KW = UNITS_PER_KWH // 2


class StandbyRun(NamedTuple):
    """A declared use's half hours, and the units that standby supply met in each."""

    places: range
    units: list[int]
    reason: StandbyReason


def standby_runs(metered: Metered, whole: Load) -> Iterator[StandbyRun]:
    """Yield each declared use's standby supply: the load above the baseline, up to the standby contract power."""
    most, factor = (metered.terms.standby_kw or 0) * _UNITS_PER_KW, whole.factor
    for use in uses_on(metered.standby, metered.first, metered.last) if whole.values else ():
        baseline, places = int(use.baseline_kw * _UNITS_PER_KW), use.places(metered.first, metered.last)
        above = [value * factor - baseline for value in whole.values[places.start : places.stop]]
        yield StandbyRun(places, [0 if units < 0 else most if units > most else units for units in above], use.reason)


def main_load(metered: Metered, whole: Load) -> Load:
    """Return the load less what standby supply met. Bands, maximum demand and the excess charge go by it."""
    if not metered.standby:
        return whole
    runs = list(standby_runs(metered, whole))
    factor = gcd(whole.factor, *[gcd(*run.units) for run in runs])
    scale = whole.factor // factor
    values = list(whole.values) if scale == 1 else [value * scale for value in whole.values]
    for run in runs:
        for place, units in zip(run.places, run.units, strict=True):
            values[place] -= units // factor
    return Load(whole.day, values, factor)
