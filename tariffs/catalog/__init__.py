"""The tariffs, terms, schemes and public prices that ship with Kenshin, and their installation."""

from importlib.resources import files
from typing import Any

from django.db.models import Model

from audit.trail import Author
from common.locks import inputs_write_lock
from tariffs.catalog.named_calendars import shipped_calendars
from tariffs.catalog.reader import parse_toml, read_document
from tariffs.catalog.storing import SECTION_MODELS, store, stored_row
from tariffs.models import CatalogEntry, TaxRate, UnitPrice
from tariffs.rules.months import Month


class _Unrecorded(Author):
    """The catalog is where the record of changes starts from, so it is no part of that."""

    def save(self, instance: Model) -> None:
        instance.save()


def install() -> None:
    """Add each entry that this database has never had. What staff have edited or deleted is left alone."""
    with inputs_write_lock():
        public = _never_installed("public_prices")
        for starts_on, entry in public["tax_rates"].items():
            TaxRate.objects.get_or_create(starts_on=starts_on, defaults=entry)
        for first, entry in public["surcharges"].items():
            _add_surcharge(first, entry)
        for name in ("okitama", "tohoku"):
            document = {
                section: {code: each for code, each in entries.items() if not stored_row(SECTION_MODELS[section], code)}
                for section, entries in _never_installed(name).items()
            }
            if any(document.values()):
                install_document(document)


def install_document(document: dict[str, Any]) -> None:
    """Store a parsed tariff file as an import would, but with no record. Call it in a transaction."""
    store(read_document(document, shipped_calendars(), stored_row), _Unrecorded("catalog"))


def _never_installed(name: str) -> dict[str, dict[str, Any]]:
    """Read a shipped file, keep the entries that are not marked as installed, and mark those."""
    document = parse_toml(files(__name__).joinpath(f"{name}.toml").read_text("utf-8"))
    installed = set(CatalogEntry.objects.values_list("key", flat=True))
    new = {
        section: {key: entry for key, entry in entries.items() if f"{section}.{key}" not in installed}
        for section, entries in document.items()
    }
    CatalogEntry.objects.bulk_create(CatalogEntry(key=f"{section}.{key}") for section in new for key in new[section])
    return new


def _add_surcharge(first: str, entry: dict[str, Any]) -> None:
    for month in Month.parse(first).through(Month.parse(entry.pop("through"))):
        UnitPrice.objects.get_or_create(kind=UnitPrice.Kind.SURCHARGE, applies_to="", month=month, defaults=entry)
