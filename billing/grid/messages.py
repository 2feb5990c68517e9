"""Recognising a message in OCCTO's format, and what reading any of them takes."""

import re
import sqlite3
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass
from datetime import date
from functools import lru_cache
from typing import IO, Any, TypeVar

from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from common.halfhours import SLOTS
from customers.metering.readings import wh_cell
from intake import cells
from intake.decoding import Unreadable
from intake.layouts import Layout
from intake.problems import Problem, Refused
from intake.sources import Source
from intake.xml_stream import Element, ElementShape, XmlFile, record, wrapper

T = TypeVar("T")

CONFIRMED = Layout("confirmed_use", gettext_lazy("confirmed use"), ())
PROVISIONAL = Layout("provisional_values", gettext_lazy("provisional values"), ())
MONTHLY, ONE_SLOT, ONE_DAY = "1210", "0110", "0120"

_ROOT = "SBD-MSG"
_LAYOUTS = {MONTHLY: CONFIRMED, ONE_SLOT: PROVISIONAL, ONE_DAY: PROVISIONAL}
_LOW_VOLTAGE, _METER_EXCHANGE = ("1110", "1120", "1220", "1320"), "1310"
_NAMES = {
    MONTHLY: re.compile(r"W51210([0-9]{8})([0-9]{2})([0-9]{5})(?![0-9])", re.IGNORECASE),
    ONE_SLOT: re.compile(r"W40110([0-9]{8})[0-9]{4}([0-9]{2})([0-9]{2})(?![0-9])", re.IGNORECASE),
    ONE_DAY: re.compile(r"W40120([0-9]{8})[0-9]{4}([0-9]{2})([0-9]{2})(?![0-9])", re.IGNORECASE),
}


@dataclass(frozen=True)
class Edition:
    """A message's date, update number and split number, which only its file's name gives."""

    day: int
    """The date in the name, as YYYYMMDD."""
    update: int
    split: int


class Message(Source):
    def __init__(self, name: str, file: IO[bytes], xml: XmlFile) -> None:
        """Tell the message's kind and edition. Raises Refused for a kind that is not read, or an edition in doubt."""
        super().__init__(name, file)
        self._xml = xml
        self.code, self.encoding = self._code(), xml.encoding
        if self.code in _LOW_VOLTAGE:
            cause = _("This is a low-voltage message (%(code)s). Only high and extra-high voltage are billed here.")
            self.refuse(cause % {"code": self.code})
        if self.code == _METER_EXCHANGE:
            cause = _(
                "This is a meter-exchange message (1310), which is not read. Half hours come with the confirmed "
                "use. For a register meter, enter both meters on the month's statement."
            )
            self.refuse(cause)
        if self.code not in _LAYOUTS:
            cause = _("The message's information code (JP00002) is “%(code)s”. Only 1210, 0110 and 0120 are read.")
            self.refuse(cause % {"code": cells.shown(self.code)})
        self.layout = _LAYOUTS[self.code]
        found = (_NAMES[self.code].search(cells.fold(each)) for each in (name, xml.inner_name))
        editions = {Edition(*map(int, match.groups())) for match in found if match}
        if len(editions) > 1:
            cause = _("The file in the archive is named %(name)s, so its update number is in doubt.")
            self.refuse(cause % {"name": cells.shown(xml.inner_name)})
        self.edition = editions.pop() if editions else None
        self.name_matters = bool(self.edition)

    def _code(self) -> str:
        """Return the message's information code, reading no further than it must."""
        shape = record(JPMGRP=wrapper(JPMGH=wrapper("JPC14"), JPTRM=wrapper("JP00002")))
        try:
            values = self._xml.until("JP00002", _ROOT, shape)
        except Unreadable as error:
            self.refuse(str(error), error.row)
        code = cells.fold(values.get("JP00002") or values.get("JPC14", ""))
        return code.zfill(4) if code else ""

    def records(self, *values: str, **inner: ElementShape) -> Iterator[Element]:
        """Yield the records of the message's body, and last the whole message, with the body's own `values`."""
        shape = record(JPMGRP=wrapper(JPMGH=wrapper("JPC03"), JPTRM=wrapper("JP00002", *values, **inner)))
        try:
            for count, element in enumerate(self._xml.records(_ROOT, shape)):
                if element.values.get("JPC03") == "1":
                    self.cautions.append(_("The message's header (JPC03) seems to mark it as test data."))
                if count % 200 == 0:
                    self.report_reading()
                yield element
        except Unreadable as error:
            self.refuse(str(error), error.row)

    def value(
        self, element: Element, name: str, parse: Callable[[str], T], *where: object, required: bool = False
    ) -> T | None:
        """Parse a value, or return None if it is empty or faulty. A problem cites `where`: a file may be one line."""
        try:
            if text := element.values.get(name):
                return parse(text)
            if required:
                raise ValueError(_("A value is required."))
        except ValueError as error:
            self.fault(element.line, str(error), *where, name)
        return None

    def fault(self, line: int, cause: str, *where: Any) -> None:
        self.problem(f"{' '.join(str(part) for part in where if part)}: {cause}", line)


def named_day(name: str) -> date | None:
    """Return the date in the name of a file of provisional values, if it still has the name that it came with."""
    for code in (ONE_SLOT, ONE_DAY):
        with suppress(ValueError):
            if found := _NAMES[code].search(cells.fold(name)):
                return date.fromisoformat(found[1])
    return None


def grid_message(name: str, file: IO[bytes]) -> Source | None:
    """Recognise a file as a grid company's message. None if it is not XML. Raises Refused."""
    try:
        xml = XmlFile.find(file)
    except Unreadable as error:
        raise Refused(name, [Problem(str(error))]) from None
    return Message(name, file, xml) if xml else None


@lru_cache(maxsize=256)
def slot_cell(cell: str) -> int:
    """Parse a time code, which counts from 1, to a slot, which counts from 0."""
    if not 1 <= (code := cells.integer(cell)) <= SLOTS:
        raise ValueError(_("“%(cell)s” is not a time code from 1 to 48.") % {"cell": cells.shown(cell)})
    return code - 1


energy_cell = lru_cache(maxsize=2**14)(wh_cell)


@contextmanager
def scratch_database(message: Message, schema: str) -> Iterator[sqlite3.Connection]:
    """Open a temporary database on disk, to group each supply point's items in whatever order they stand."""
    try:
        with closing(sqlite3.connect("")) as database:
            database.executescript(f"PRAGMA journal_mode = OFF; {schema}")
            yield database
    except sqlite3.OperationalError as error:
        message.refuse(_("There is no room for temporary files: %(error)s") % {"error": error})
