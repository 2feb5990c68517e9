"""Not waiting long for SQLite's one write lock, which an import may hold for minutes. PostgreSQL has no such lock."""

import sqlite3
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

from django.db import DatabaseError, connection

WAIT_SECONDS = 4.0
"""How long a request waits before it says that the system is busy."""
MOMENT = 0.2
"""The seconds that a write waits if there is a way to do without it."""


def is_busy(error: BaseException | None) -> bool:
    """Whether the error, or one that led to it, is SQLite's lock not being had in time."""
    while error and not isinstance(error, sqlite3.Error):
        error = error.__cause__ or error.__context__
    return getattr(error, "sqlite_errorcode", 0) & 0xFF == sqlite3.SQLITE_BUSY


@contextmanager
def waiting_at_most(seconds: float) -> Iterator[Callable[[], None]]:
    """Limit each wait for the write lock. It gives a function that lifts the limit early."""
    if connection.vendor != "sqlite":
        yield lambda: None
        return
    connection.ensure_connection()
    database = connection.connection
    (usual,) = database.execute("PRAGMA busy_timeout").fetchone()

    def lift() -> None:
        with suppress(sqlite3.ProgrammingError):  # It has been closed.
            database.execute(f"PRAGMA busy_timeout = {usual}")

    database.execute(f"PRAGMA busy_timeout = {min(usual, int(seconds * 1000))}")
    try:
        yield lift
    finally:
        lift()


def wait_without_limit() -> None:
    """Have this process wait for the write lock as long as any import may take. Call it before the first query."""
    if connection.vendor == "sqlite":
        connection.settings_dict["OPTIONS"]["timeout"] = 24 * 60 * 60


@contextmanager
def unless_busy() -> Iterator[None]:
    """Give up the block's write if the lock is not to be had in a moment. It also serves as a decorator."""
    try:
        with waiting_at_most(MOMENT):
            yield
    except DatabaseError as error:
        if not is_busy(error):
            raise
