"""The tariffs, terms, schemes and public prices that ship with Kenshin, and their installation."""

import tomllib
from collections.abc import Callable, Iterator, Mapping
from decimal import Decimal
from importlib.resources import files
from typing import Any

from django.db.models import Model

from common.locks import inputs_write_lock
from tariffs.catalog.named_calendars import shipped_calendars
from tariffs.catalog.reader import SchemeEntry, TariffEntry, TariffFile, read_tariff_file
from tariffs.models import (
    AdjustmentEdition,
    AdjustmentScheme,
    CatalogEntry,
    SupplyTerms,
    Tariff,
    TariffVersion,
    TaxRate,
    UnitPrice,
)
from tariffs.rules.months import Month

Section = tuple[str, Mapping[str, Any], Callable[[str, Any], object]]
"""A section's name, its entries by key, and what adds one."""


def _text(name: str) -> str:
    return files(__name__).joinpath(f"{name}.toml").read_text("utf-8")


def install() -> None:
    """Add each entry that this database has never had. What staff have edited or deleted is left alone."""
    public, calendars = tomllib.loads(_text("public_prices"), parse_float=Decimal), shipped_calendars()
    sections: list[Section] = [
        ("tax_rates", public["tax_rates"], _add_tax_rate),
        ("surcharges", public["surcharges"], _add_surcharge),
    ]
    for name in ("okitama", "tohoku"):
        sections += file_sections(read_tariff_file(_text(name), calendars))
    with inputs_write_lock():
        installed = set(CatalogEntry.objects.values_list("key", flat=True))
        for section, entries, add in sections:
            for key, entry in entries.items():
                if f"{section}.{key}" not in installed:
                    add(key, entry)
                    CatalogEntry.objects.create(key=f"{section}.{key}")


def file_sections(file: TariffFile) -> Iterator[Section]:
    yield "terms", file.terms, _add_if_new
    yield "schemes", file.schemes, _add_scheme
    yield "tariffs", file.tariffs, _add_tariff


def _add_tax_rate(key: str, entry: dict[str, Any]) -> None:
    TaxRate.objects.get_or_create(starts_on=key, defaults=entry)


def _add_surcharge(key: str, entry: dict[str, Any]) -> None:
    for month in Month.parse(key).through(Month.parse(entry.pop("through"))):
        UnitPrice.objects.get_or_create(kind=UnitPrice.Kind.SURCHARGE, applies_to="", month=month, defaults=entry)


def _add_if_new(code: str, row: Model) -> bool:
    if is_new := not type(row)._default_manager.filter(code=code).exists():
        row.save()
    return is_new


def _add_scheme(code: str, entry: SchemeEntry) -> None:
    for edition in entry.editions if _add_if_new(code, entry.row) else ():
        edition.row.status = AdjustmentEdition.Status.DRAFT if edition.is_draft else AdjustmentEdition.Status.IN_FORCE
        for row in edition.rows_for(entry.row):
            row.save()


def _add_tariff(code: str, entry: TariffEntry) -> None:
    entry.row.successor = Tariff.objects.filter(code=entry.successor or "").first()
    entry.row.counterpart = Tariff.objects.filter(code=entry.counterpart or "").first()
    for version in entry.versions if _add_if_new(code, entry.row) else ():
        version.row.terms = SupplyTerms.objects.get(code=version.terms)
        version.row.scheme = AdjustmentScheme.objects.get(code=version.scheme) if version.scheme else None
        version.row.status = TariffVersion.Status.IN_FORCE
        version.row.save()
        version.row.bands.add(*version.bands, bulk=False)
        version.row.prices.add(*version.prices, bulk=False)
