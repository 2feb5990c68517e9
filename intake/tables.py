"""A saved table to rows of parsed values."""

import csv
import io
from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from itertools import islice
from typing import Any, NoReturn

from django.utils.translation import gettext as _

from intake.cells import shown
from intake.decoding import Undecodable, decode
from intake.layouts import Column, Layout
from intake.problems import MAX_PROBLEMS, Problem, Refused

_HEADER_WITHIN_ROWS = 20


@dataclass(frozen=True, slots=True)
class Row:
    number: int
    values: dict[str, Any]
    """By column name. An empty cell is None, and a column that the file lacks has no entry."""

    def __getitem__(self, name: str) -> Any:
        return self.values.get(name)


class Table:
    """A file whose kind is known. It collects problems, so that they can be reported together."""

    def __init__(self, *, name: str, data: bytes, layouts: Sequence[Layout]) -> None:
        """Raises Refused when the file is none of the layouts."""
        self.name = name
        self._problems: list[Problem] = []
        try:
            self._text = decode(data).rstrip("\x1a")  # Some old systems still end a file with Ctrl-Z.
        except Undecodable as error:
            self.refuse(str(error), error.row)
        self.layout, self._delimiter, self.header_row, self._headers = self._recognise(layouts)
        self._columns = self._place_columns()
        self.check()

    def has(self, column: str) -> bool:
        return any(found.name == column for _index, found in self._columns)

    def problem(self, cause: str, row: int | None = None, column: str | None = None) -> None:
        """Note a reason to refuse the file. `column` is a name from the layout."""
        place = next((self._label(index) for index, found in self._columns if found.name == column), column)
        self._add(Problem(cause, row, place))

    def conflict(self, first: Row, second: Row, column: str) -> None:
        cause = _("Row %(row)d gives a different value for the same item.") % {"row": first.number}
        self.problem(cause, second.number, column)

    def refuse(self, cause: str, row: int | None = None) -> NoReturn:
        raise Refused(self.name, [*self._problems, Problem(cause, row)])

    def check(self) -> None:
        if self._problems:
            raise Refused(self.name, self._problems)

    def rows(self) -> Iterator[Row]:
        """The rows that parse. The others are noted as problems."""
        width = max(index for index, header in enumerate(self._headers) if header.strip()) + 1
        unnamed = [index for index in range(width) if not self._headers[index].strip()]
        number = self.header_row
        try:
            for number, cells in enumerate(islice(self._records(self._delimiter), number, None), number + 1):  # noqa: B020
                if not "".join(cells).strip() or cells == self._headers:
                    continue
                if len(cells) < width:
                    cause = _("The row has %(found)d cells but the header has %(width)d. Is the file cut short?")
                    self._add(Problem(cause % {"found": len(cells), "width": width}, number, self._label(len(cells))))
                elif stray := [index for index in (*unnamed, *range(width, len(cells))) if cells[index].strip()]:
                    cause = _("“%(cell)s” stands under no header. Does a value in this row contain a comma?")
                    self._add(Problem(cause % {"cell": shown(cells[stray[0]])}, number, self._label(stray[0])))
                elif row := self._parse(number, cells):
                    yield row
        except csv.Error as error:
            self.refuse(_("The CSV is broken here: %(error)s") % {"error": error}, number + 1)

    def distinct(self, rows: Iterator[Row], key: Callable[[Row], Hashable]) -> list[Row]:
        """Drop exact repeats. Two rows with one key and different values are a problem."""
        kept: dict[Hashable, Row] = {}
        for row in rows:
            first = kept.setdefault(key(row), row)
            if first.values != row.values:
                self.conflict(first, row, next(name for name, value in row.values.items() if value != first[name]))
        return list(kept.values())

    def _add(self, problem: Problem) -> None:
        if problem not in self._problems:
            self._problems.append(problem)
        if len(self._problems) >= MAX_PROBLEMS:
            self.check()

    def _records(self, delimiter: str) -> Iterator[list[str]]:
        return csv.reader(io.StringIO(self._text, newline=""), delimiter=delimiter, strict=True, skipinitialspace=True)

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
        best = max(candidates, key=lambda found: found[0].matches(found[3]), default=None)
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

    def _parse(self, number: int, cells: list[str]) -> Row | None:
        values: dict[str, Any] = {}
        for index, column in self._columns:
            try:
                if cell := cells[index].strip():
                    values[column.name] = column.parse(cell)
                elif column.required and not column.may_be_blank:
                    raise ValueError(_("A value is required."))
                else:
                    values[column.name] = None
            except ValueError as error:
                self._add(Problem(str(error), number, self._label(index)))
        return Row(number, values) if len(values) == len(self._columns) else None

    def _label(self, index: int) -> str:
        header = shown(self._headers[index].strip()) if index < len(self._headers) else ""
        return f"{index + 1} ({header})" if header else str(index + 1)


def suggestion(wrong: str, known: Sequence[str]) -> str:
    """A sentence, with a space before it, that offers the nearest known word; empty when none is near."""
    near = get_close_matches(wrong, known, n=1)
    return " " + _("Did you mean “%(word)s”?") % {"word": near[0]} if near else ""
