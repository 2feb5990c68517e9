"""CSV for people to open in a spreadsheet."""

import csv
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain

from django.http import StreamingHttpResponse
from django.utils.http import content_disposition_header


def escape_formula(value: object) -> object:
    """Put an apostrophe before text that a spreadsheet would run as a formula. Numbers stay numbers."""
    return f"'{value}" if isinstance(value, str) and value.lstrip().startswith(tuple("=+-@＝＋－＠")) else value


class _Echo:
    def write(self, line: str) -> str:
        return line


def download(name: str, content: Iterable[bytes], content_type: str) -> StreamingHttpResponse:
    headers = {"Content-Disposition": content_disposition_header(True, name)}
    return StreamingHttpResponse(content, content_type=content_type, headers=headers)


def csv_download(name: str, header: Sequence[object], rows: Iterable[Sequence[object]] = ()) -> StreamingHttpResponse:
    """Stream rows as CSV in UTF-8 with the byte order mark, without which Japanese Excel reads it as Shift_JIS."""
    writer = csv.writer(_Echo())
    lines: Iterator[str] = (writer.writerow(map(escape_formula, row)) for row in chain([header], rows))
    return download(name, (line.encode() for line in chain("\ufeff", lines)), "text/csv; charset=utf-8")
