"""Excel workbooks."""

import os
from typing import IO

from intake.limits import MEGABYTE


def is_workbook(file: IO[bytes]) -> bool:
    """Whether it is an xlsx file, and not some other ZIP archive. The list of an archive's parts stands at its end."""
    file.seek(0)
    if file.read(4) != b"PK\x03\x04":
        return False
    file.seek(max(0, file.seek(0, os.SEEK_END) - MEGABYTE))
    return b"xl/workbook." in file.read()
