"""Two versions of a tariff, or two editions of a formula, side by side."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass

from django.db.models import Model
from django.utils.dates import WEEKDAYS
from django.utils.text import capfirst
from django.utils.translation import gettext as _

from audit import trail
from audit.labels import changed_fields
from common.halfhours import clock
from tariffs.models import AdjustmentComponent, AdjustmentEdition, TariffVersion
from tariffs.rules.band_names import distinct_names
from tariffs.rules.rounding import figure

_NOT_CONTENT = ("status", "supersedes")


@dataclass(frozen=True)
class ComparedValue:
    label: str
    old: str
    new: str


def weekday_names(version: TariffVersion | AdjustmentEdition) -> str:
    return ", ".join(str(WEEKDAYS[number - 1]) for number in version.rest_weekdays)


def _labelled(row: Model, names: Iterable[str]) -> dict[str, str]:
    """Give these fields' values as the reader knows them, by their labels."""
    texts = trail.texts(row)
    if isinstance(row, TariffVersion | AdjustmentEdition):
        texts["rest_weekdays"] = weekday_names(row)
    labelled = changed_fields({"row": trail.key(row), "before": None, "after": {name: texts[name] for name in names}})
    return {label: text for label, _nothing, text in labelled}


def _bands(owner: TariffVersion | AdjustmentEdition) -> dict[str, str]:
    bands, names = {}, distinct_names((band.code, band.name) for band in owner.bands.all())
    for band in owner.bands.all():
        season = f"{band.season_from}～{band.season_to} " if band.season_from else ""
        hours = f"{season}{band.get_days_display()} {clock(band.start)}～{clock(band.end)}"
        bands[f"{capfirst(band._meta.verbose_name)} {band.position}"] = f"{names[band.code]} {hours}"
    return bands


def _described(version: TariffVersion) -> dict[str, str]:
    prices = {str(price): f"{figure(price.yen, places=2)}　{price.article}" for price in version.prices.all()}
    return prices | _bands(version) | _labelled(version, (n for n in trail.texts(version) if n not in _NOT_CONTENT))


def _pairs(left: dict[str, str], right: dict[str, str]) -> list[ComparedValue]:
    pairs = (ComparedValue(label, left.get(label, ""), right.get(label, "")) for label in {**right, **left})
    return [pair for pair in pairs if pair.old or pair.new]


def side_by_side(old: TariffVersion | None, new: TariffVersion) -> list[ComparedValue]:
    """List every value that either version sets, old beside new, prices first."""
    return _pairs(_described(old) if old else {}, _described(new))


def titled_components(edition: AdjustmentEdition) -> dict[str, AdjustmentComponent]:
    """Key the edition's components by their names. A second one of a kind is numbered."""
    seen: Counter[str] = Counter()
    titled = {}
    for component in edition.components.all():
        seen[component.kind] += 1
        titled[f"{component} {seen[component.kind]}" if seen[component.kind] > 1 else str(component)] = component
    return titled


def edition_sections(edition: AdjustmentEdition) -> dict[str, dict[str, str]]:
    """Describe each component, and any calendar: by title, the values by label."""
    sections = {}
    for title, component in titled_components(edition).items():
        names = [name for name in component.read_fields() if getattr(component, name) is not False and name != "kind"]
        missing = dict.fromkeys(_labelled(component, component.empty_fields()), _("Not entered"))
        sections[title] = {label: text for label, text in (_labelled(component, names) | missing).items() if text}
    if bands := _bands(edition):
        calendar = bands | _labelled(edition, ("rest_weekdays", "rest_on_holidays", "rest_dates"))
        sections[_("Bands and rest days")] = {label: text for label, text in calendar.items() if text}
    return sections


def editions_side_by_side(old: AdjustmentEdition | None, new: AdjustmentEdition) -> list[ComparedValue]:
    """List every value that either edition sets, old beside new."""

    def described(edition: AdjustmentEdition) -> dict[str, str]:
        sections = edition_sections(edition).items()
        figures = {f"{title}: {label}": text for title, values in sections for label, text in values.items()}
        return _labelled(edition, ("from_month", "through_month")) | figures | _labelled(edition, ("notes",))

    return _pairs(described(old) if old else {}, described(new))
