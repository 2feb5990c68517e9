"""A saved table to rows of parsed values."""

import csv
import io
import re
from collections.abc import Callable, Hashable, Iterator, Sequence
from difflib import get_close_matches
from functools import lru_cache
from itertools import islice
from typing import IO, Any

from django.utils.translation import gettext as _

from intake.cells import shown
from intake.decoding import Undecodable, decode
from intake.layouts import Column, Layout
from intake.problems import Problem
from intake.sources import Row as Row
from intake.sources import Source

_HEADER_WITHIN_ROWS = 20
_TEXT_FORMULA = re.compile(r'="([^"]*)"')
"""How exports keep a spreadsheet from dropping leading zeros."""

_Plan = list[tuple[int, Column, Callable[[str], Any]]]
"""Where each column stands, and what reads its cells."""


class Table(Source):
    """A file with a header row, which tells its kind."""

    def __init__(self, *, name: str, file: IO[bytes], layouts: Sequence[Layout]) -> None:
        """Raises Refused when the file is none of the layouts."""
        super().__init__(name, file)
        try:
            self._text = decode(b"".join(self.chunks())).rstrip("\x1a")  # Old systems end a file with Ctrl-Z.
        except Undecodable as error:
            self.refuse(str(error), error.row)
        self.layout, self._delimiter, self.header_row, self._headers = self._recognise(layouts)
        self._columns = self._place_columns()
        self.check()
        self.titles = list(islice(self._records(self._delimiter), self.header_row - 1))
        """The rows above the header."""

    @property
    def ends_open(self) -> bool:
        """Whether nothing closes the last cell, so that a part of it may be lost."""
        return not self._text.endswith(("\n", "\r", '"'))

    def has(self, column: str) -> bool:
        return any(found.name == column for _index, found in self._columns)

    def problem(self, cause: str, row: int | None = None, column: str | None = None) -> None:
        """Note a reason to refuse the file. `column` is a name from the layout."""
        place = next((self._label(index) for index, found in self._columns if found.name == column), column)
        self._add(Problem(cause, row, place))

    def rows(self) -> Iterator[Row]:
        """The rows that parse. The others are noted as problems."""
        width = max(index for index, header in enumerate(self._headers) if header.strip()) + 1
        unnamed = [index for index in range(width) if not self._headers[index].strip()]
        readers = {column.parse: _reader(column.parse) for _index, column in self._columns}
        plan = [(index, column, readers[column.parse]) for index, column in self._columns]
        self._check_titles(plan)
        first_of_length: dict[int, int] = {}
        for number, cells in self._body():
            if len(cells) < width:
                cause = _("The row has %(found)d cells but the header has %(width)d. Is the file cut short?")
                self._add(Problem(cause % {"found": len(cells), "width": width}, number, self._label(len(cells))))
            elif stray := [index for index in (*unnamed, *range(width, len(cells))) if cells[index].strip()]:
                cause = _("“%(cell)s” stands under no header. Does a value in this row contain a comma?")
                self._add(Problem(cause % {"cell": shown(cells[stray[0]])}, number, self._label(stray[0])))
            else:
                first_of_length.setdefault(max(len(cells), len(self._headers)), number)
                values, faults = _parse(plan, cells)
                for index, cause in faults:
                    self._add(Problem(cause, number, self._label(index)))
                if not faults:
                    yield Row(number, values)
        self._check_lengths(first_of_length)

    def distinct(self, rows: Iterator[Row], key: Callable[[Row], Hashable]) -> list[Row]:
        """Drop exact repeats. Two rows with one key and different values are a problem."""
        kept: dict[Hashable, Row] = {}
        for row in rows:
            first = kept.setdefault(key(row), row)
            if first.values != row.values:
                self.conflict(first, row, next(name for name, value in row.values.items() if value != first[name]))
        return list(kept.values())

    def _records(self, delimiter: str) -> Iterator[list[str]]:
        return csv.reader(io.StringIO(self._text, newline=""), delimiter=delimiter, strict=True, skipinitialspace=True)

    def _body(self) -> Iterator[tuple[int, list[str]]]:
        """The rows under the header that hold something, by number."""
        number, cells = self.header_row, self._headers
        lines = self._text.count("\n") + 1
        try:
            for cells in islice(self._records(self._delimiter), self.header_row, None):
                number += 1
                if number % 5000 == 0:
                    self.on_progress(min(50, number * 50 // lines))
                if "".join(cells).strip() and cells != self._headers:
                    yield number, cells
        except csv.Error:
            self.refuse(_("A quotation mark in this row is out of place or never closed."), number + 1)
        # Editors save whole files without a last line end too, so this cannot be a refusal.
        if self.ends_open and "".join(cells).strip() and len(cells) - 1 in dict(self._columns):
            doubt = _(
                "The file has no line end after row %(row)d. In case it was cut short, check that column %(column)s "
                "should be “%(cell)s” and that no rows follow."
            )
            self.notices.append(
                doubt % {"row": number, "column": self._label(len(cells) - 1), "cell": shown(cells[-1])}
            )

    def _check_titles(self, plan: _Plan) -> None:
        for number, cells in enumerate(self.titles, 1):
            if len(cells) > max(index for index, _column in self._columns) and not _parse(plan, cells)[1]:
                self._add(Problem(_("This row of data stands above the header. Move the header to the top."), number))

    def _check_lengths(self, first_of_length: dict[int, int]) -> None:
        """An unquoted 1,250 moves the rest of its row to the right, and only an empty cell may stick out."""
        for length, number in first_of_length.items():
            facts = {"found": length, "width": len(self._headers)}
            if length > min(first_of_length):
                cause = _("The row has %(found)d cells but the header has %(width)d. Does a value contain a comma?")
                self._add(Problem(cause % facts, number, self._label(len(self._headers))))
            elif length > len(self._headers):
                doubt = _(
                    "Every row has %(found)d cells but the header has %(width)d. Check that no comma split a value."
                )
                self.notices.append(doubt % facts)

    def _head(self) -> Iterator[tuple[str, int, list[str]]]:
        for delimiter in ",\t;":
            try:
                for number, cells in enumerate(islice(self._records(delimiter), _HEADER_WITHIN_ROWS), 1):
                    yield delimiter, number, cells
            except csv.Error:
                continue

    def _recognise(self, layouts: Sequence[Layout]) -> tuple[Layout, str, int, list[str]]:
        if not self._text.strip():
            self.refuse(_("The file is empty."))
        candidates = [(layout, *head) for head in self._head() for layout in layouts]
        # The first whole header wins, or a wider table further down would turn the one above it into titles.
        whole = [found for found in candidates if not found[0].missing(found[3])]
        top = min((found[2] for found in whole), default=_HEADER_WITHIN_ROWS)
        above = (found for found in candidates if found[2] <= top)
        best = max(above, key=lambda found: found[0].matches(found[3]), default=None)
        if best is None or best[0].matches(best[3]) < 2:
            kinds = ", ".join(str(layout.title) for layout in layouts)
            self.refuse(
                _("No header row was recognised. These files can be imported: %(kinds)s.") % {"kinds": kinds}, 1
            )
        return best

    def _place_columns(self) -> list[tuple[int, Column]]:
        placed: dict[str, tuple[int, Column]] = {}
        if missing := self.layout.missing(self._headers):
            names = ", ".join(dict.fromkeys(name for column in missing[:3] for name in (column.name, column.japanese)))
            cause = _("This looks like a file of %(kind)s, but it lacks a column: %(names)s.")
            self._add(Problem(cause % {"kind": self.layout.title, "names": names}, self.header_row))
        for index, header in enumerate(self._headers):
            column = self.layout.column(header)
            if column and column.name in placed:
                self._add(Problem(_("This column appears twice."), self.header_row, self._label(index)))
            elif column:
                placed[column.name] = (index, column)
            elif header.strip() and not self.layout.ignores(header):
                known = [name for column in self.layout.columns for name in (column.name, column.japanese)]
                cause = _("A file of %(kind)s has no such column.") % {"kind": self.layout.title}
                self._add(Problem(cause + suggestion(header, known), self.header_row, self._label(index)))
        return list(placed.values())

    def _label(self, index: int) -> str:
        header = shown(self._headers[index].strip()) if index < len(self._headers) else ""
        return f"{index + 1} ({header})" if header else str(index + 1)


def _reader(parse: Callable[[str], Any]) -> Callable[[str], Any]:
    @lru_cache(maxsize=65536)  # The same few thousand values fill a whole file.
    def read(cell: str) -> Any:
        cell = cell.strip()
        if match := _TEXT_FORMULA.fullmatch(cell):
            cell = match[1].strip()
        return parse(cell) if cell else None

    return read


def _parse(plan: _Plan, cells: list[str]) -> tuple[dict[str, Any], list[tuple[int, str]]]:
    """A row's values, and the index and cause of each cell that has none."""
    values, faults = {}, []
    for index, column, read in plan:
        try:
            values[column.name] = value = read(cells[index])
        except ValueError as error:
            faults.append((index, str(error)))
        else:
            if value is None and column.required and not column.may_be_blank:
                faults.append((index, _("A value is required.")))
    return values, faults


def suggestion(wrong: str, known: Sequence[str]) -> str:
    """A sentence, with a space before it, that offers the nearest known word; empty when none is near."""
    near = get_close_matches(wrong, known, n=1)
    return " " + _("Did you mean “%(word)s”?") % {"word": near[0]} if near else ""
