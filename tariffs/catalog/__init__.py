"""The tariffs, terms, schemes and public prices that ship with Kenshin, and their installation."""

import tomllib
from collections.abc import Callable
from decimal import Decimal
from functools import partial
from importlib.resources import files
from typing import Any

from common.halfhours import SLOTS, clock
from common.locks import inputs_write_lock
from tariffs.models import AdjustmentScheme, CatalogEntry, Price, SupplyTerms, Tariff, TariffVersion, TaxRate, UnitPrice
from tariffs.rules.months import Month

Entry = dict[str, Any]

_SLOT_AT = {clock(slot): slot for slot in range(SLOTS + 1)}


def _read(name: str) -> Entry:
    return tomllib.loads(files(__name__).joinpath(f"{name}.toml").read_text("utf-8"), parse_float=Decimal)


def install() -> None:
    """Add each entry that this database has never had. What staff have edited or deleted is left alone."""
    installers: dict[str, Callable[[str, Entry], object]] = {
        "tax_rates": lambda key, entry: TaxRate.objects.get_or_create(starts_on=key, defaults=entry),
        "surcharges": _add_surcharge,
        "terms": lambda key, entry: SupplyTerms.objects.get_or_create(code=key, defaults=entry),
        "schemes": _add_scheme,
        "tariffs": _add_tariff,
    }
    with inputs_write_lock():
        installed = set(CatalogEntry.objects.values_list("key", flat=True))
        for catalog in map(_read, ("public_prices", "okitama", "tohoku")):
            for section, installer in installers.items():
                for key, entry in catalog.get(section, {}).items():
                    if f"{section}.{key}" not in installed:
                        installer(key, entry)
                        CatalogEntry.objects.create(key=f"{section}.{key}")


def _add_surcharge(key: str, entry: Entry) -> None:
    for month in Month.parse(key).through(Month.parse(entry.pop("through"))):
        UnitPrice.objects.get_or_create(kind=UnitPrice.Kind.SURCHARGE, applies_to="", month=month, defaults=entry)


def _with_slots(entry: Entry) -> Entry:
    return {name: _SLOT_AT[value] if name.endswith(("start", "end")) else value for name, value in entry.items()}


def _add_scheme(key: str, entry: Entry) -> None:
    components = entry.pop("components", [])
    scheme, created = AdjustmentScheme.objects.get_or_create(code=key, defaults=entry)
    for component in components if created else []:
        scheme.components.create(**_with_slots(component))


def _add_tariff(key: str, entry: Entry) -> None:
    version = entry.pop("version")
    named = {name: Tariff.objects.filter(code=entry.pop(name, "")).first() for name in ("successor", "counterpart")}
    tariff, created = Tariff.objects.get_or_create(code=key, defaults=entry | named)
    if created:
        _add_version(tariff, version)


def _add_version(tariff: Tariff, entry: Entry) -> None:
    calendar = _read("calendars")[entry.pop("calendar")]
    bands, prices = calendar.pop("bands", []), entry.pop("prices")
    basic_article, energy_article = entry.pop("basic_article"), entry.pop("energy_article", "")
    entry["terms"] = SupplyTerms.objects.get(code=entry["terms"])
    if "scheme" in entry:
        entry["scheme"] = AdjustmentScheme.objects.get(code=entry["scheme"])
    version = tariff.versions.create(status=TariffVersion.Status.IN_FORCE, **calendar, **entry)
    for position, band in enumerate(bands, 1):
        version.bands.create(position=position, **_with_slots(band))
    for voltage, by_band in prices.items():
        add_price = partial(version.prices.create, voltage_kv=voltage)
        add_price(kind=Price.Kind.BASIC, yen=by_band.pop("basic"), article=basic_article)
        for band, yen in by_band.items():
            add_price(kind=Price.Kind.ENERGY, band=band, yen=yen, article=energy_article)
