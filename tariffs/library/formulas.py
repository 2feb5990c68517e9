"""The former monopolies' adjustment formulas, each as a tariff file."""

from dataclasses import dataclass
from functools import cache
from importlib.resources import files

from django.conf import settings
from django.utils import translation

from tariffs.catalog.reader import SchemeEntry, parse_toml, read_tariff_file
from tariffs.catalog.toml_text import key_lines
from tariffs.library.checks import NOT_READ, Check, area_of, check_of


@cache
def _text() -> str:
    return files("tariffs.library").joinpath("formulas.toml").read_text("utf-8")


@cache
def library_codes() -> frozenset[str]:
    return frozenset(parse_toml(_text())["schemes"])


@dataclass(frozen=True)
class LibraryFormula:
    entry: SchemeEntry

    @property
    def area(self) -> str:
        return area_of(self.entry.row.code)

    @property
    def check(self) -> Check:
        return check_of(self.entry.row.code)

    @property
    def lacking(self) -> list[str]:
        """Name the components that have no figures, each with its edition's months."""
        editions = self.entry.editions
        return [f"{part} {each.row.months}" for each in editions for part in each.components if part.empty_fields()]

    @property
    def indices(self) -> list[str]:
        """List the codes of the monthly indices that it reads."""
        parts = [part for each in self.entry.editions for part in each.components]
        return sorted({code for part in parts for code in (part.index, part.base_unit_price_index) if code})

    def file_text(self) -> str:
        """Write it as a tariff file, whose notes say how far it was checked. Those are the same whoever asks."""
        document, code = parse_toml(_text()), self.entry.row.code
        scheme = document["schemes"][code]
        editions = scheme.pop("editions")
        with translation.override(settings.LANGUAGE_CODE):
            scheme["notes"] = f"{NOT_READ}\n{self.check.text()}"
        named = sorted({part["calendar"] for each in editions for part in each["components"] if "calendar" in part})
        parts = [f"[calendars.{name}]\n{key_lines(document['calendars'][name])}" for name in named]
        parts.append(f"[schemes.{code}]\n{key_lines(scheme)}")
        return "\n".join([*parts, *(f"[[schemes.{code}.editions]]\n{key_lines(each)}" for each in editions)])


def library_formulas() -> dict[str, LibraryFormula]:
    return {code: LibraryFormula(entry) for code, entry in read_tariff_file(_text(), {}).schemes.items()}
