"""Bytes to text."""

import codecs

from django.utils.translation import gettext as _

_ARCHIVES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"%PDF", b"\x1f\x8b")


class Undecodable(ValueError):
    def __init__(self, cause: str, row: int | None = None) -> None:
        super().__init__(cause)
        self.row = row


def decode(data: bytes) -> str:
    """Text from UTF-8, cp932 (Windows' Shift_JIS, which has 髙 and ㈱) or UTF-16 with its byte order mark."""
    if data.startswith(_ARCHIVES):
        raise Undecodable(_("This is a workbook, an archive or a PDF. Save the table as CSV."))
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encodings = ["utf-16"]
    elif data.startswith(codecs.BOM_UTF8):
        encodings = ["utf-8"]
    else:
        encodings = ["utf-8", "cp932"]
    read_so_far = []
    for encoding in encodings:
        try:
            return data.decode(encoding).removeprefix("\ufeff")
        except UnicodeDecodeError as error:
            read_so_far.append(data[: error.start].decode(encoding, errors="replace"))
    row = max(text.count("\n") for text in read_so_far) + 1
    raise Undecodable(_("The text is not UTF-8, Shift_JIS (cp932) or UTF-16."), row)
