"""A tariff file among the files that come in: recognising it, and reading its entries as rows."""

import re
from collections.abc import Iterator
from datetime import date
from functools import cached_property
from typing import IO, Any

from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from intake import limits
from intake.cells import shown
from intake.decoding import Unreadable, decoded, encoding_of, opening_of
from intake.layouts import Layout
from intake.sources import Row, Source
from tariffs.catalog.reader import SECTIONS, TariffFileError, parse_toml

LAYOUT = Layout("tariffs", gettext_lazy("tariff file"), ())
MOST_BYTES = 2 * limits.MEGABYTE

_FIRST_STATEMENT = re.compile(r"^\s*([^#\s].*)", re.MULTILINE)
_STATEMENT = re.compile(r"""\[|[-\w."' ]+=""", re.ASCII)
_SECTION = re.compile(rf"""^[ \t]*\[{{0,2}}[ \t]*["']?({"|".join(SECTIONS)})["']?[ \t]*[].=]""", re.MULTILINE)
_ENTRY = re.compile(rf"^\[+({'|'.join(SECTIONS)})\.[-\w.]+\]+$", re.MULTILINE)
_HEADER = re.compile(r"""\s*\[+\s*["']?(\w+)["']?\s*\.\s*["']?([^]."'\s]+)""")


class TariffSource(Source):
    layout = LAYOUT

    @cached_property
    def text(self) -> str:
        if self.size > MOST_BYTES:
            self.refuse(limits.too_large(MOST_BYTES))
        try:
            self.encoding = encoding_of(self.chunks)
            return re.sub("\r+\n?", "\n", "".join(decoded(self.chunks, self.encoding)))
        except Unreadable as error:
            self.refuse(str(error), error.row)

    def document(self) -> dict[str, Any]:
        try:
            return parse_toml(self.text)
        except TariffFileError as error:
            self.refuse(str(error))


def tariff_file(name: str, file: IO[bytes]) -> Source | None:
    """Recognise text with the header of an entry, or that begins like TOML and has a section or is named .toml."""
    opening = opening_of(file).replace("\r", "\n")
    first = _FIRST_STATEMENT.search(opening)
    is_toml = not first or _STATEMENT.match(first[1])
    if _ENTRY.search(opening) or (is_toml and (_SECTION.search(opening) or name.lower().endswith(".toml"))):
        return TariffSource(name, file)
    return None


def read_entries(source: TariffSource) -> Iterator[Row]:
    """Yield a row for each calendar, terms, scheme and tariff, numbered by its first line. Keys are checked later."""
    document, lines = source.document(), source.text.split("\n")
    headers = {found.groups(): n for n, line in reversed(list(enumerate(lines, 1))) if (found := _HEADER.match(line))}
    if not any(document.values()):
        source.refuse(_("The file has no calendars, terms, schemes or tariffs."))
    if lines[-1][-1:].isdigit() and "#" not in lines[-1]:
        caution = _("The file ends with “%(line)s” and no line end. Check that it was not cut short.")
        source.caution(caution % {"line": shown(lines[-1])})
    for section, entries in document.items():
        for code, table in entries.items() if isinstance(entries, dict) and entries else [(None, entries)]:
            values = {"section": section, "code": code, "table": table, "starts_on": _latest_start(table)}
            yield Row(headers.get((section, code), 1), values)


def _latest_start(table: object) -> date | None:
    """Find the first day of a tariff's last version, for the check of far dates that every file gets."""
    versions = table.get("versions") if isinstance(table, dict) else None
    starts = [each.get("starts_on") for each in versions if isinstance(each, dict)] if type(versions) is list else []
    return max((start for start in starts if type(start) is date), default=None)


def as_document(rows: list[Row]) -> dict[str, Any]:
    document: dict[str, Any] = {}
    for row in rows:
        if row["code"] is None:
            document[row["section"]] = row["table"]
        else:
            document.setdefault(row["section"], {})[row["code"]] = row["table"]
    return document
