"""Which encoding a file's bytes are in."""

import codecs
import re
from collections.abc import Callable, Iterable, Iterator

from django.utils.translation import gettext as _

from intake import limits

Chunks = Callable[[], Iterator[bytes]]
"""Gives the file from its start, each time that it is called."""

_JAPANESE = re.compile(r"[\u3000-\u9fff\uff00-\uffef]{2}")
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32-le",
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
    codecs.BOM_UTF8: "utf-8",
}


class Unreadable(ValueError):
    def __init__(self, cause: str, row: int | None = None) -> None:
        super().__init__(cause)
        self.row = row


class _Undecodable(Unreadable):
    pass


def encoding_of(chunks: Chunks) -> str:
    """UTF-8, cp932 (Windows' Shift_JIS, which has 髙 and ㈱) or UTF-16, in which all of it reads. Raises Unreadable."""
    opening = next(chunks(), b"")[:4096]
    if opening.startswith(b"\xd0\xcf\x11\xe0"):
        raise Unreadable(_("This is an old (xls) or password-protected workbook. Save it as xlsx or CSV, unlocked."))
    if opening.startswith((b"PK\x03\x04", b"%PDF", b"\x1f\x8b")):
        raise Unreadable(_("This is an archive, a PDF or a kind of workbook that is not read. Save it as xlsx or CSV."))
    if named := next((name for mark, name in _MARKS.items() if opening.startswith(mark)), _unmarked_utf16(opening)):
        return _checked(chunks(), named)
    try:
        return _checked(chunks(), "utf-8")
    except _Undecodable:
        # Damaged UTF-8 often passes for cp932, and would then give garbled names in silence.
        if any(_is_japanese_utf8(line) for chunk in chunks() if not chunk.isascii() for line in chunk.splitlines()):
            raise
    return _checked(chunks(), "cp932")


def _unmarked_utf16(opening: bytes) -> str | None:
    """In UTF-16, every digit and comma has a zero byte on the same side."""
    even, odd = opening[::2].count(0), opening[1::2].count(0)
    if max(even, odd) > max(len(opening) // 20, 4 * min(even, odd)):
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _checked(chunks: Iterable[bytes], encoding: str) -> str:
    decoder, lines = codecs.getincrementaldecoder(encoding)(), _Lines()
    for chunk in chunks:
        pending = decoder.getstate()[0]
        try:
            lines.count(decoder.decode(chunk))
        except UnicodeDecodeError as error:
            lines.count((pending + chunk)[: error.start].decode(encoding, errors="replace"))
            cause = _("The text here is damaged, or is not all in one of UTF-8, Shift_JIS (cp932) and UTF-16.")
            raise _Undecodable(cause, lines.number) from None
    if decoder.getstate()[0]:
        raise _Undecodable(_("The file ends in the middle of a character. Is it cut short?"), lines.number)
    return encoding


class _Lines:
    """Counts lines as text goes by, so that too many of them are refused before any is parsed."""

    def __init__(self) -> None:
        self.number, self._after_cr = 1, False

    def count(self, text: str) -> None:
        self.number += text.count("\n") - (self._after_cr and text.startswith("\n"))
        if "\r" in text:
            self.number += text.count("\r") - text.count("\r\n")
        self._after_cr = text.endswith("\r")
        if self.number > limits.ROWS + 1:
            raise Unreadable(limits.too_many_rows(limits.ROWS))


def _is_japanese_utf8(line: bytes) -> bool:
    try:
        return not line.isascii() and bool(_JAPANESE.search(codecs.utf_8_decode(line)[0]))
    except UnicodeDecodeError:
        return False
