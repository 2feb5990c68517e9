"""Reading a file of fixed-width Shift_JIS records into rows of parsed values."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import IO, Any

from django.utils.translation import gettext as _

from intake import limits
from intake.decoding import Unreadable, decoded, encoding_of, opening_of
from intake.layouts import Layout
from intake.sources import Row, Source


@dataclass(frozen=True)
class Field:
    label: str
    """The field's name in the format's own documents."""
    width: int
    name: str = ""
    """Its key among a row's values. Without one, the field is not read."""
    parse: Callable[[str], Any] = str
    required: bool = False


@dataclass(frozen=True, kw_only=True)
class RecordLayout(Layout):
    length: int
    opening: str
    """A pattern for the first characters of such a file."""


class RecordFile(Source):
    fixed_width = True

    def __init__(self, *, name: str, file: IO[bytes], layout: RecordLayout) -> None:
        """Split the file into records. Raises Refused when its text is damaged or a record has the wrong length."""
        super().__init__(name, file)
        if self.size > limits.RECORD_FILE_BYTES:
            self.refuse(limits.too_large(limits.RECORD_FILE_BYTES))
        self.layout, length = layout, layout.length
        self.encoding, opening, data = "cp932", opening_of(file), b"".join(self.chunks())
        # As the bank sent it, only the fields that are read get decoded: a filler may end in half a kanji.
        if re.match(layout.opening, opening) and opening.encode("cp932", "replace") not in data:
            try:  # An editor saved it as Unicode. Widths count the bytes that it had before.
                self.encoding = encoding_of(self.chunks)
                data = b"".join(text.encode("cp932", "replace") for text in decoded(self.chunks, self.encoding))
            except Unreadable as error:
                self.refuse(str(error), error.row)
        lines = data.replace(b"\x1a", b"").splitlines()
        if len(lines) > 1 and not any(line.endswith(b" ") for line in lines):  # An editor has trimmed every line.
            lines = [line.ljust(length) for line in lines if line]
        self.records: list[bytes] = []
        for line in (line for line in lines if line.strip()):
            whole, rest = divmod(len(line), length)
            if rest:
                cause = _("A record must have %(length)d bytes, but this has %(found)d. Is it cut short or edited?")
                found, place = (len(line), 1) if whole < 2 else (rest, whole + 1)
                self.refuse(cause % {"length": length, "found": found}, len(self.records) + place)
            self.records += [line[start : start + length] for start in range(0, len(line), length)]

    def row(self, number: int, fields: Sequence[Field]) -> Row:
        """Parse the record with this number, from 1. A field that is blank or does not parse is None."""
        values: dict[str, Any] = {}
        end = 0
        for field in fields:
            start, end = end, end + field.width
            if field.name:
                values[field.name] = self._value(self.records[number - 1][start:end], field, number)
        return Row(number, values)

    def _value(self, raw: bytes, field: Field, number: int) -> Any:
        try:
            if raw.strip():
                return field.parse(raw.decode("cp932"))
            if field.required:
                self.problem(_("A value is required."), number, field.label)
        except UnicodeDecodeError:
            self.problem(_("The text here is damaged."), number, field.label)
        except ValueError as error:
            self.problem(str(error), number, field.label)
        return None
