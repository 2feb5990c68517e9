"""Two versions of a tariff, side by side."""

from dataclasses import dataclass

from django.utils.dates import WEEKDAYS
from django.utils.text import capfirst

from audit import trail
from audit.labels import changed_fields
from common.halfhours import clock
from tariffs.models import TariffVersion
from tariffs.rules.rounding import figure

_NOT_CONTENT = ("status", "supersedes")


@dataclass(frozen=True)
class ComparedValue:
    label: str
    old: str
    new: str


def weekday_names(version: TariffVersion) -> str:
    return ", ".join(str(WEEKDAYS[number - 1]) for number in version.rest_weekdays)


def _described(version: TariffVersion) -> dict[str, str]:
    prices = {str(price): f"{figure(price.yen, places=2)}　{price.article}" for price in version.prices.all()}
    bands = {}
    for band in version.bands.all():
        season = f"{band.season_from}～{band.season_to} " if band.season_from else ""
        hours = f"{season}{band.get_days_display()} {clock(band.start)}～{clock(band.end)}"
        bands[f"{capfirst(band._meta.verbose_name)} {band.position}"] = f"{band.name} ({band.code}) {hours}"
    own = {name: text for name, text in trail.texts(version).items() if name not in _NOT_CONTENT}
    own["rest_weekdays"] = weekday_names(version)
    labelled = changed_fields({"row": trail.key(version), "before": None, "after": own})
    return prices | bands | {label: text for label, _nothing, text in labelled}


def side_by_side(old: TariffVersion | None, new: TariffVersion) -> list[ComparedValue]:
    """List every value that either version sets, old beside new, prices first."""
    left, right = _described(old) if old else {}, _described(new)
    pairs = (ComparedValue(label, left.get(label, ""), right.get(label, "")) for label in {**right, **left})
    return [pair for pair in pairs if pair.old or pair.new]
