"""Finding a table's header, which tells its kind."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice

from django.utils.translation import gettext as _

from intake import limits, workbooks
from intake.cells import shown
from intake.decoding import Unreadable, decoded, encoding_of
from intake.layouts import Layout
from intake.raw_tables import DELIMITERS, Delimited, RawTable
from intake.sources import Source

WITHIN_ROWS = 20


@dataclass(frozen=True)
class Header:
    raw_table: RawTable
    row: int
    cells: list[str]
    layout: Layout

    @property
    def is_whole(self) -> bool:
        return not self.layout.missing(self.cells)

    @property
    def matches(self) -> int:
        return self.layout.matches(self.cells)


def find(source: Source, layouts: Sequence[Layout]) -> Header:
    """Find the header row that best matches one of the layouts. It may still lack columns. Raises Unreadable."""
    raw_tables: Sequence[RawTable]
    if workbooks.is_workbook(source.file):
        raw_tables = workbooks.sheets(source.file)
        found = [header for sheet in raw_tables if (header := _best([sheet], layouts))]
    else:
        source.encoding = encoding_of(source.chunks)
        for _text in decoded(source.chunks, source.encoding, most_rows=limits.ROWS):
            pass  # Damage and too many rows are refused before any row is parsed.
        raw_tables = [Delimited(source.file, source.encoding, delimiter) for delimiter in DELIMITERS]
        found = [header] if (header := _best(raw_tables, layouts)) else []
    if len(whole := [header for header in found if header.is_whole]) > 1:
        cause = _("Several sheets hold a table: %(sheets)s. Save each as a file of its own, or hide the others.")
        raise Unreadable(cause % {"sheets": ", ".join(shown(header.raw_table.sheet) for header in whole)})
    if found:
        return max(whole or found, key=lambda header: header.matches)
    if not any("".join(cells).strip() for raw_table in raw_tables for cells in raw_table.records()):
        raise Unreadable(_("The file is empty."))
    kinds = ", ".join(str(layout.title) for layout in layouts)
    cause = _("No header row was recognised. These files can be imported: %(kinds)s.") % {"kinds": kinds}
    if source.encoding not in ("", "utf_8"):  # Damaged text can pass for another encoding.
        cause += f"{source.encoding_note()} " + _("If it was not saved so, its text is damaged or mixes encodings.")
    raise Unreadable(cause, 1)


def _best(raw_tables: Sequence[RawTable], layouts: Sequence[Layout]) -> Header | None:
    candidates = [header for raw_table in raw_tables for header in _candidates(raw_table, layouts)]
    # The first whole header wins, or a wider table further down would turn the one above it into titles.
    top = min((header.row for header in candidates if header.is_whole), default=WITHIN_ROWS)
    return max((header for header in candidates if header.row <= top), key=lambda each: each.matches, default=None)


def _candidates(raw_table: RawTable, layouts: Sequence[Layout]) -> Iterator[Header]:
    try:
        for row, cells in enumerate(islice(raw_table.records(), WITHIN_ROWS), 1):
            headers = (Header(raw_table, row, cells, layout.fitted(cells)) for layout in layouts if len(cells) > 1)
            yield from (likely := [header for header in headers if header.matches >= 2])
            if any(header.is_whole for header in likely):
                return
    except Unreadable:  # With the wrong delimiter, quotation marks seem out of place.
        return
