"""Claims on a piece of work. One lapses the moment its process or connection dies, so none needs a timeout."""

import fcntl
import hashlib
import os
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, suppress

from django.conf import settings
from django.db import Error, connection


def claim(kind: str, pk: int) -> AbstractContextManager[bool]:
    """Claim work without waiting, and give False while another has it. Take it outside the work's transactions."""
    name = f"{kind}-{pk}"
    return _advisory_lock(name) if connection.vendor == "postgresql" else _file_lock(name)


@contextmanager
def _advisory_lock(name: str) -> Iterator[bool]:
    key = int.from_bytes(hashlib.sha256(f"kenshin {name}".encode()).digest()[:8], signed=True)
    with connection.cursor() as cursor:
        cursor.execute("SELECT pg_try_advisory_lock(%s)", [key])
        (won,) = cursor.fetchone()
    try:
        yield won
    finally:
        if won:
            with suppress(Error), connection.cursor() as cursor:  # A lost connection has let go already.
                cursor.execute("SELECT pg_advisory_unlock(%s)", [key])


@contextmanager
def _file_lock(name: str) -> Iterator[bool]:
    path = settings.DATA_DIR / f".claim-{name}"
    with path.open("a") as file:
        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            # The last holder may have removed the file between its opening and its locking.
            won = os.path.samestat(os.fstat(file.fileno()), path.stat())
        except (BlockingIOError, FileNotFoundError):
            won = False
        try:
            yield won
        finally:
            if won:
                path.unlink()
