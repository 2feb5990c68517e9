"""Rows as the tables of a tariff file. Two versions, or two editions, are the same if their tables are equal."""

from collections.abc import Collection, Iterable, Sequence
from decimal import Decimal
from typing import Any

from django.db.models import Model

from common.halfhours import clock
from tariffs.catalog.reader import REST_FIELDS, price_key
from tariffs.fields import SLOT_ENDS, SLOT_STARTS, by_month, month_days
from tariffs.models import AdjustmentComponent, AdjustmentEdition, Price, TariffVersion
from tariffs.models.bands import BandRow
from tariffs.rules.months import Month

Table = dict[str, Any]

_INNER_TABLES = ("spot", "standby.inspection", "standby.outage", "standby")


def plain_table(row: Model, *, but: Collection[str] = (), with_defaults: bool = False) -> Table:
    """Give the row's plain, editable fields that have a value."""
    table = {}
    for field in row._meta.fields:
        value = getattr(row, field.attname)
        is_key = field.editable and not (field.primary_key or field.is_relation or field.name in but)
        if is_key and value is not None and (with_defaults or value != field.get_default()):
            is_slot = field.choices in (SLOT_STARTS, SLOT_ENDS)
            table[field.name] = clock(value) if is_slot else str(value) if isinstance(value, Month) else value
    return table


def calendar_table(owner: TariffVersion | AdjustmentEdition, bands: Iterable[BandRow]) -> Table:
    return {
        "rest_weekdays": sorted(set(owner.rest_weekdays)),
        "rest_on_holidays": owner.rest_on_holidays,
        "rest_dates": ", ".join(f"{month}/{day}" for month, day in month_days(owner.rest_dates)),
        "bands": [plain_table(band, but=["position"]) for band in bands],
    }


def version_table(version: TariffVersion, bands: Iterable[BandRow], prices: Sequence[Price]) -> Table:
    """Give a version's keys. Its `calendar` is the calendar's own table, in place of a code."""
    own = plain_table(version, but=("status", *REST_FIELDS))
    table: Table = {name: own.pop(name) for name in ("starts_on", "ends_on", "takeover", "title") if name in own}
    table |= {"terms": version.terms.code} | ({"scheme": version.scheme.code} if version.scheme else {})
    table["calendar"] = calendar_table(version, bands)
    codes = ["", *(band["code"] for band in table["calendar"]["bands"])]
    prices = sorted(prices, key=lambda price: (price.voltage_kv, [*codes, price.band].index(price.band)))
    for price in prices:
        table.setdefault(f"{price.kind}_article", price.article)
    for price in prices:
        is_usual = price.article == table[f"{price.kind}_article"]
        cell: Decimal | Table = price.yen if is_usual else {"yen": price.yen, "article": price.article}
        table.setdefault(f"prices.{price.voltage_kv}", {})[price_key(price.band)] = cell
    for name, value in own.items():
        path = next((each.split(".") for each in _INNER_TABLES if name.startswith(each.replace(".", "_") + "_")), [])
        inner = table
        for key in path:
            inner = inner.setdefault(key, {})
        inner[name.split("_", len(path))[-1]] = value
    return table


def edition_table(
    edition: AdjustmentEdition, components: Iterable[AdjustmentComponent], bands: Iterable[BandRow]
) -> Table:
    """Give an edition's keys. A banded component's `calendar` is the calendar's own table, in place of a code."""
    calendar = calendar_table(edition, bands)
    tables = [_component_table(component, calendar) for component in components]
    return plain_table(edition, but=("status", *REST_FIELDS)) | {"components": tables}


def _component_table(component: AdjustmentComponent, calendar: Table) -> Table:
    given = plain_table(component)
    table = {name: given[name] for name in component.read_fields() if name in given}
    if table.pop("by_band", False):
        table["calendar"] = calendar
    if text := table.get("base_unit_price_by_month"):
        table["base_unit_price_by_month"] = {str(month): value for month, value in sorted(by_month(text).items())}
    return {"base_price" if name == "base_index" else name: value for name, value in table.items()}


def stored_table(row: TariffVersion | AdjustmentEdition) -> Table:
    if isinstance(row, TariffVersion):
        return version_table(row, row.bands.all(), list(row.prices.all()))
    return edition_table(row, row.components.all(), row.bands.all())
