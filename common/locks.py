"""Transactions that hold a database-wide lock. Take them in the order in which they stand here."""

from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager

from django.db import connection, transaction

_KENSHIN = 0x4B454E53  # Keeps these advisory locks apart from any other program's.
_INPUTS, _NUMBERS = 1, 2


def inputs_write_lock() -> AbstractContextManager[None]:
    """Open a transaction that may change prices, contracts or meter data. It runs alone."""
    return _locked("pg_advisory_xact_lock", _INPUTS)


def inputs_read_lock() -> AbstractContextManager[None]:
    """Open a transaction during which no input changes. On PostgreSQL, several can run together."""
    return _locked("pg_advisory_xact_lock_shared", _INPUTS)


def numbering_lock() -> AbstractContextManager[None]:
    """Open a transaction that may give out invoice numbers. The lock lasts until the outermost transaction ends."""
    return _locked("pg_advisory_xact_lock", _NUMBERS)


@contextmanager
def read_snapshot() -> Iterator[None]:
    """Read the database as of one moment, holding up no writer. On SQLite, `atomic` would take the write lock."""
    if connection.in_atomic_block:
        yield
        return
    begin = "BEGIN DEFERRED" if connection.vendor == "sqlite" else "BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY"
    with connection.cursor() as cursor:
        cursor.execute(begin)
        try:
            yield
        finally:
            cursor.execute("ROLLBACK")


@contextmanager
def _locked(function: str, key: int) -> Iterator[None]:
    with transaction.atomic():
        # On SQLite, the transaction already holds the database's one write lock.
        if connection.vendor == "postgresql":
            with connection.cursor() as cursor:
                cursor.execute(f"SELECT {function}(%s, %s)", [_KENSHIN, key])
        yield
