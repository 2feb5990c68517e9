"""Recognising a full disk, and leaving no cut file on one."""

import errno
import secrets
import shutil
import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from django.conf import settings
from django.utils.translation import gettext as _

_POSTGRESQL_DISK_FULL = "53100"
_NO_ROOM = 2**16


def full_disk(error: BaseException | None) -> str:
    """Say which disk is full, if the error or one that led to it comes of that. Otherwise return an empty string."""
    seen = []
    while error and error not in seen:
        if getattr(error, "sqlstate", None) == _POSTGRESQL_DISK_FULL:
            return _("The disk of the database server is full. Free some space, and try again.")
        if _is_out_of_space(error):
            return _("The server's disk is full. Free some space, and try again.")
        seen.append(error)
        error = error.__cause__ or error.__context__
    return ""


def _is_out_of_space(error: BaseException) -> bool:
    if isinstance(error, OSError):
        return error.errno in (errno.ENOSPC, errno.EDQUOT)
    code = getattr(error, "sqlite_errorcode", 0) & 0xFF
    if code in (sqlite3.SQLITE_IOERR, sqlite3.SQLITE_CANTOPEN):  # All that it says when it cannot begin its log.
        return shutil.disk_usage(settings.DATA_DIR).free < _NO_ROOM
    return code == sqlite3.SQLITE_FULL


@contextmanager
def whole_file(path: Path) -> Iterator[Path]:
    """Give a path to write to, which takes the name `path` only if the block succeeds."""
    draft = path.with_name(f".{secrets.token_hex(8)}.partial")
    try:
        yield draft
        draft.replace(path)
    finally:
        if draft.exists():
            draft.unlink()
