"""Grouping a file's rows by key, wherever they stand in it, in the same memory for a file of any length."""

import pickle
import sqlite3
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing, contextmanager
from itertools import groupby
from operator import itemgetter
from typing import Generic, TypeVar

from intake.importing import Importer
from intake.layouts import Layout
from intake.sources import Row
from intake.tables import Table
from intake.writing import Import

T = TypeVar("T")

HELD_IN_MEMORY = 20_000
BATCH_ROWS = 2000


class Groups(Generic[T]):
    """Items by key, in the order of the keys and then of arrival. They can be gone through again and again."""

    def __init__(self, scratch: sqlite3.Connection, items: Iterable[tuple[str, T]]) -> None:
        self._scratch = scratch
        scratch.execute("CREATE TABLE runs (key TEXT, items BLOB)")
        scratch.execute("CREATE INDEX by_key ON runs (key)")
        held: defaultdict[str, list[T]] = defaultdict(list)
        for count, (key, item) in enumerate(items, 1):
            held[key].append(item)
            if count % HELD_IN_MEMORY == 0:
                self._flush(held)
        self._flush(held)

    def _flush(self, held: dict[str, list[T]]) -> None:
        self._scratch.executemany("INSERT INTO runs VALUES (?, ?)", ((k, pickle.dumps(v)) for k, v in held.items()))
        held.clear()

    def __iter__(self) -> Iterator[tuple[str, Iterator[T]]]:
        for key, runs in groupby(self._scratch.execute("SELECT * FROM runs ORDER BY key, rowid"), itemgetter(0)):
            yield key, (item for _key, run in runs for item in pickle.loads(run))


@contextmanager
def grouped(items: Iterable[tuple[str, T]]) -> Iterator[Groups[T]]:
    with closing(sqlite3.connect("")) as scratch:  # Without a name, SQLite uses a temporary file.
        try:
            yield Groups(scratch, items)
        except sqlite3.OperationalError as error:  # The disk is full.
            raise OSError(str(error)) from error


def batched_by(layout: Layout, write: Callable[[Import, list[Row]], None], owner: str, *key: str) -> Importer:
    """Make an importer that writes in batches, for rows that bear only on others with the same value in `owner`.

    The columns `owner` and `key` together identify an item, which the file may give only one value.
    """

    def read(table: Table) -> Iterator[Row]:
        with grouped((row[owner], row) for row in table.rows()) as owners:
            for _owner, rows in owners:
                yield from table.distinct(rows, lambda row: tuple(row[name] for name in key))

    return Importer(layout, read, write, batch_size=BATCH_ROWS, together=itemgetter(owner))
