"""A file of fixed-width Shift_JIS records to rows of parsed values."""

import codecs
import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import IO, Any

from django.utils.translation import gettext as _

from intake import limits
from intake.layouts import Layout
from intake.sources import Row, Source

_UTF8_KANA = re.compile(rb"\xef[\xbd\xbe]")


@dataclass(frozen=True)
class Field:
    label: str
    """As the format's own documents call it."""
    width: int
    name: str = ""
    """Without one, the field is not read."""
    parse: Callable[[str], Any] = str
    required: bool = False


@dataclass(frozen=True, kw_only=True)
class RecordLayout(Layout):
    length: int
    opening: bytes
    """A pattern for the first bytes of such a file."""

    def opens(self, data: bytes) -> bool:
        return bool(re.match(self.opening, data))


def opening_of(file: IO[bytes]) -> bytes:
    """The first characters of a file, as far as they are ASCII, in whichever encoding it was saved."""
    file.seek(0)
    data = file.read(64)
    utf16 = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    return _as_shift_jis(data) if utf16 else data.removeprefix(codecs.BOM_UTF8)[:32].lstrip(b"\r\n")


def _as_shift_jis(data: bytes) -> bytes:
    """The bytes that a file had before an editor saved it as Unicode. Widths count those."""
    with suppress(UnicodeError):
        if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
            return data.decode("utf-16").encode("cp932", errors="replace")
        # Half-width kana in Shift_JIS can pass for UTF-8, so being valid is no proof.
        if data.startswith(codecs.BOM_UTF8) or _UTF8_KANA.search(data):
            return data.decode().replace("\ufeff", "").encode("cp932", errors="replace")
    return data


class RecordFile(Source):
    fixed_width = True

    def __init__(self, *, name: str, file: IO[bytes], layout: RecordLayout) -> None:
        """Raises Refused when a record has the wrong length."""
        super().__init__(name, file)
        if self.size > limits.RECORD_FILE_BYTES:
            self.refuse(limits.too_large(limits.RECORD_FILE_BYTES))
        self.layout, length = layout, layout.length
        lines = _as_shift_jis(b"".join(self.chunks())).replace(b"\x1a", b"").splitlines()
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
        """The record with this number, from 1. A field that is blank or does not parse is None."""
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
