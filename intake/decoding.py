"""Bytes to text."""

import codecs
import re

from django.utils.translation import gettext as _

_ARCHIVES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"%PDF", b"\x1f\x8b")
_JAPANESE = re.compile(r"[\u3000-\u9fff\uff00-\uffef]{2}")


class Undecodable(ValueError):
    def __init__(self, cause: str, row: int | None = None) -> None:
        super().__init__(cause)
        self.row = row


def decode(data: bytes) -> str:
    """Text from UTF-8, cp932 (Windows' Shift_JIS, which has 髙 and ㈱) or UTF-16 with its byte order mark."""
    if data.startswith(_ARCHIVES):
        raise Undecodable(_("This is a workbook, an archive or a PDF. Save the table as CSV."))
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return _decode(data, "utf-16")
    try:
        return _decode(data, "utf-8")
    except Undecodable:
        # Damaged UTF-8 often passes for cp932, and would then give garbled names in silence.
        if data.startswith(codecs.BOM_UTF8) or any(map(_is_japanese_utf8, data.splitlines())):
            raise
    return _decode(data, "cp932")


def _decode(data: bytes, encoding: str) -> str:
    decoder = codecs.getincrementaldecoder(encoding)()
    try:
        text = decoder.decode(data)
    except UnicodeDecodeError as error:
        cause = _("The text here is damaged, or is not all in one of UTF-8, Shift_JIS (cp932) and UTF-16.")
        raise Undecodable(cause, _last_row(data[: error.start].decode(encoding, errors="replace"))) from None
    if decoder.getstate()[0]:
        raise Undecodable(_("The file ends in the middle of a character. Is it cut short?"), _last_row(text))
    return text.replace("\ufeff", "")  # Files that were joined have a byte order mark at each seam.


def _is_japanese_utf8(line: bytes) -> bool:
    try:
        return not line.isascii() and bool(_JAPANESE.search(codecs.getincrementaldecoder("utf-8")().decode(line)))
    except UnicodeDecodeError:
        return False


def _last_row(text: str) -> int:
    return len(re.findall(r"\r\n?|\n", text)) + 1
