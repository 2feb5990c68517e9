"""Inserting more rows than `bulk_create` can in good time."""

from collections.abc import Iterable, Sequence
from itertools import islice
from typing import Any

from django.db import connection, models

_MANY_ROWS = 2**13
_SQLITE_ROWS = 500
"""In one statement. Each statement pays for the table's triggers and its counter of ids."""


def insert_like(template: models.Model, fields: Sequence[str], rows: Iterable[tuple[Any, ...]]) -> None:
    """Insert a row for each tuple, which gives these fields as the database takes them. The rest are the template's."""
    named = {field.name: field for field in template._meta.fields if not field.primary_key}
    varying = [named.pop(name) for name in fields]
    rest = tuple(field.get_db_prep_save(field.pre_save(template, True), connection) for field in named.values())
    every = [*varying, *named.values()]
    columns = [f'"{field.column}"' for field in every]
    into = f"{template._meta.db_table} ({', '.join(columns)})"
    with connection.cursor() as cursor, connection.wrap_database_errors:
        if connection.vendor == "postgresql":
            with cursor.copy(f"COPY {into} FROM STDIN (FORMAT BINARY)") as copy:
                copy.set_types([str(field.db_type(connection)).partition("(")[0] for field in every])
                for row in rows:
                    copy.write_row(row + rest)
            return
        marks, remaining = f"({', '.join(['%s'] * len(columns))})", iter(rows)
        while some := list(islice(remaining, _SQLITE_ROWS)):
            values = [value for row in some for value in row + rest]
            cursor.execute(f"INSERT INTO {into} VALUES {', '.join([marks] * len(some))}", values)


def note_growth(model: type[models.Model], fields: Sequence[str], *, before: int, now: int) -> None:
    """Renew PostgreSQL's statistics of these fields each time that the rows added in a transaction have doubled.

    Its own upkeep cannot see them yet. Taking a new month for empty, it would read all of it to find each batch's rows.
    """
    if connection.vendor == "postgresql" and now >= _MANY_ROWS and now.bit_length() > before.bit_length():
        columns = ", ".join(f'"{field.column}"' for field in model._meta.fields if field.name in fields)
        with connection.cursor() as cursor:
            cursor.execute(f"ANALYZE {model._meta.db_table} ({columns})")
