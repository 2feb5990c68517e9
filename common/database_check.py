"""A system check for a database that Django accepts and Kenshin cannot work on."""

import sqlite3
from typing import Any

from django.core import checks
from django.db import OperationalError, connection
from django.utils.translation import gettext as _

OLDEST_SQLITE = (3, 35)
"""The first with RETURNING, which common/bulk.py needs."""


def check_database(**kwargs: Any) -> list[checks.CheckMessage]:
    """Refuse an old SQLite, or a PostgreSQL database that is not UTF-8. One that cannot be reached is passed over."""
    if connection.vendor == "sqlite":
        if sqlite3.sqlite_version_info >= OLDEST_SQLITE:
            return []
        cause = _("Kenshin needs SQLite 3.35 or later, and this Python has %(version)s.")
        hint = _("Upgrade SQLite, or move to PostgreSQL with `kenshin backup` and `kenshin restore`.")
        return [checks.Error(cause % {"version": sqlite3.sqlite_version}, hint=hint, id="kenshin.E001")]
    try:
        with connection.cursor() as cursor:
            cursor.execute("SHOW server_encoding")
            (encoding,) = cursor.fetchone()
    except OperationalError:
        return []
    if encoding == "UTF8":
        return []
    cause = _("The database's encoding is %(encoding)s. Kenshin needs UTF8.")
    hint = _(
        "Make one with `createdb --encoding UTF8 --locale C --template template0`, "
        "and move to it with `kenshin backup` and `kenshin restore`."
    )
    return [checks.Error(cause % {"encoding": encoding}, hint=hint, id="kenshin.E002")]
