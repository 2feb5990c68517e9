"""Rows that wait on disk between reading and writing, so that a file of any length takes the same memory."""

import hashlib
import pickle
from collections.abc import Iterator
from decimal import Decimal
from typing import IO

from intake.sources import Row


class Spool:
    """Batches of rows, which can be gone through again and again."""

    def __init__(self, scratch: IO[bytes]) -> None:
        self._scratch = scratch
        self._batches = self._digest_sum = 0
        self.count = self.last_row = 0

    def add(self, rows: list[Row]) -> None:
        pickle.dump([(row.number, row.values) for row in rows], self._scratch)
        self._batches += 1
        self._digest_sum += sum(map(_digest, rows))
        self.count += len(rows)
        self.last_row = max(self.last_row, *(row.number for row in rows))

    def __iter__(self) -> Iterator[list[Row]]:
        self._scratch.seek(0)
        for _batch in range(self._batches):
            yield [Row(number, values) for number, values in pickle.load(self._scratch)]

    def fingerprint(self, kind: str) -> str:
        """Return a digest of the rows, the same in any order of rows and columns, and with or without empty columns."""
        return hashlib.sha256(f"{kind} {self._digest_sum}".encode()).hexdigest()


def _digest(row: Row) -> int:
    digest = hashlib.sha256()
    for name, value in sorted(row.values.items()):
        if isinstance(value, bytes):
            digest.update(b"%b:%d:%b\n" % (name.encode(), len(value), value))
        elif value is not None:
            digest.update(f"{name}={value.normalize() if isinstance(value, Decimal) else value!r}\n".encode())
    return int.from_bytes(digest.digest())
