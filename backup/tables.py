"""A table's rows as lines of JSON that mean the same to SQLite and PostgreSQL.

Values are those of the columns, not of the model's fields: a price is its scaled integer and a JSON column is its text.
So nothing is rounded, and no later change to a field's class changes what a backup means.
"""

from collections.abc import Iterator
from datetime import UTC, datetime
from typing import Any

import msgspec
from django.db import connection, models

from backup.archive import TableLayout

_PART_BYTES = 2**20
_ROWS_PER_FETCH = 200
# Both databases take the other types as JSON has them.
_TYPES = {"BinaryField": bytes | None, "DateTimeField": datetime | None}


def quote_name(name: str) -> str:
    return connection.ops.quote_name(name)


def column(field: models.Field) -> str:
    return quote_name(str(field.column))


def select(sql: str) -> Iterator[tuple[Any, ...]]:
    """Yield a query's rows, without holding more than a few in memory."""
    with connection.chunked_cursor() as cursor:
        cursor.execute(sql)
        while rows := cursor.fetchmany(_ROWS_PER_FETCH):
            yield from rows


def count(source: str) -> int:
    ((rows,),) = select(f"SELECT COUNT(*) FROM {source}")
    return int(rows)


def has_rows(name: str) -> bool:
    return bool(list(select(f"SELECT 1 FROM {quote_name(name)} LIMIT 1")))


class DbTable:
    def __init__(self, model: type[models.Model]) -> None:
        self.model, self.name = model, model._meta.db_table
        # By name, since the order of a table's columns depends on the migrations that made it.
        self.fields = sorted(
            (field for field in model._meta.local_concrete_fields if not field.generated),
            key=lambda field: str(field.column),
        )
        self.columns = [str(field.column) for field in self.fields]
        self._column_list = ", ".join(map(quote_name, self.columns))
        kinds = [field.get_internal_type() for field in self.fields]
        self._time_columns = [place for place, kind in enumerate(kinds) if kind == "DateTimeField"]
        self._decoder = msgspec.json.Decoder(tuple[*(_TYPES.get(kind, Any) for kind in kinds)])  # type: ignore[misc]

    def layout(self) -> TableLayout:
        if not (key := self.model._meta.auto_field):
            return TableLayout(self.columns, None)
        with connection.cursor() as cursor:
            if connection.vendor == "sqlite":
                cursor.execute("SELECT MAX(seq) FROM sqlite_sequence WHERE name = %s", [self.name])
            else:
                sequence = [quote_name(self.name), key.column]
                cursor.execute("SELECT pg_get_serial_sequence(%s, %s)", sequence)
                cursor.execute(f"SELECT last_value - (NOT is_called)::int FROM {cursor.fetchone()[0]}")
            return TableLayout(self.columns, cursor.fetchone()[0] or 0)

    def restart_ids_after(self, last_id: int | None) -> None:
        if last_id is None or not (key := self.model._meta.auto_field):
            return
        with connection.cursor() as cursor:
            cursor.execute(f"SELECT MAX({column(key)}) FROM {quote_name(self.name)}")
            last_id = max(last_id, cursor.fetchone()[0] or 0)
            if connection.vendor == "sqlite":
                cursor.execute("DELETE FROM sqlite_sequence WHERE name = %s", [self.name])
                cursor.execute("INSERT INTO sqlite_sequence VALUES (%s, %s)", [self.name, last_id])
            else:  # Unlike setval, this is undone by a rollback.
                cursor.execute(f"ALTER TABLE {quote_name(self.name)} ALTER {column(key)} RESTART WITH {last_id + 1}")

    def dump(self) -> Iterator[bytes]:
        """Yield the table's rows as whole lines of JSON, about a megabyte at a time."""
        encoder, part = msgspec.json.Encoder(), bytearray()
        order = ", ".join(column(field) for field in self.model._meta.pk_fields)
        for stored in select(f"SELECT {self._column_list} FROM {quote_name(self.name)} ORDER BY {order}"):
            row = list(stored)
            for place in self._time_columns:
                if row[place] and not row[place].tzinfo:  # SQLite keeps UTC without saying so.
                    row[place] = row[place].replace(tzinfo=UTC)
            encoder.encode_into(row, part, -1)
            part += b"\n"
            if len(part) >= _PART_BYTES:
                yield bytes(part)
                part.clear()
        if part:
            yield bytes(part)

    def load(self, part: bytes) -> int:
        rows = [list(row) for row in self._decoder.decode_lines(part)]
        for row in rows:
            for place in self._time_columns:
                row[place] = connection.ops.adapt_datetimefield_value(row[place])
        target = f"{quote_name(self.name)} ({self._column_list})"
        with connection.cursor() as cursor, connection.wrap_database_errors:
            if connection.vendor == "sqlite":
                cursor.executemany(f"INSERT INTO {target} VALUES ({', '.join(['%s'] * len(self.columns))})", rows)
            else:
                with cursor.copy(f"COPY {target} FROM STDIN") as copy:
                    for row in rows:
                        copy.write_row(row)
        return len(rows)
