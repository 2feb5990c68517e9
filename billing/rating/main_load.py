"""Dividing the load between standby supply and the main supply."""

from collections.abc import Iterator
from math import gcd
from typing import NamedTuple

from billing.rating.load import UNITS_PER_KWH, Load
from billing.rating.snapshot import Metered
from tariffs.rules.versions import StandbyReason

_UNITS_PER_KW = UNITS_PER_KWH // 2


class StandbyHalfHour(NamedTuple):
    place: int
    units: int
    reason: StandbyReason


def standby_half_hours(metered: Metered, whole: Load) -> Iterator[StandbyHalfHour]:
    """Yield each declared half hour's standby use: the load above the baseline, up to the standby contract power."""
    most = (metered.terms.standby_kw or 0) * _UNITS_PER_KW
    for use in metered.standby if whole.values else ():
        baseline = int(use.baseline_kw * _UNITS_PER_KW)
        for place in use.places(metered.first, metered.last):
            yield StandbyHalfHour(place, min(max(whole.values[place] * whole.factor - baseline, 0), most), use.reason)


def main_load(metered: Metered, whole: Load) -> Load:
    """Return the load less what standby supply met. Bands, maximum demand and the excess charge go by it."""
    if not metered.standby:
        return whole
    drawn = list(standby_half_hours(metered, whole))
    factor = gcd(whole.factor, *[each.units for each in drawn])
    values = list(whole.values) if factor == whole.factor else [v * (whole.factor // factor) for v in whole.values]
    for place, units, _reason in drawn:
        values[place] -= units // factor
    return Load(whole.day, values, factor)
