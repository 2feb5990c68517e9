"""`bulk_create` for the rows that a run writes by the hundred thousand. Django compiles SQL for every single value."""

from collections.abc import Callable, Iterable
from functools import cache, partial
from operator import attrgetter
from typing import Any, TypeVar

import msgspec
from django.db import connection, models

M = TypeVar("M", bound=models.Model)

_ROWS_AT_ONCE = 200
_AS_THEY_ARE = (models.IntegerField, models.BooleanField, models.ForeignKey)


def insert(rows: Iterable[M]) -> list[M]:
    """Unsaved rows of one model, in their order. Each gets its id."""
    listed = list(rows)
    if not listed:
        return listed
    for row in listed:
        row._prepare_related_fields_for_save("insert")  # type: ignore[attr-defined]
    options = listed[0]._meta
    fields = [field for field in options.fields if not field.primary_key]
    into = f"{options.db_table} ({', '.join(connection.ops.quote_name(str(field.column)) for field in fields)})"
    marks = f"({', '.join(['%s'] * len(fields))})"
    with connection.cursor() as cursor:
        for start in range(0, len(listed), _ROWS_AT_ONCE):
            some = listed[start : start + _ROWS_AT_ONCE]
            values = [value for row in zip(*(_column(field, some) for field in fields), strict=True) for value in row]
            cursor.execute(f"INSERT INTO {into} VALUES {', '.join([marks] * len(some))} RETURNING id", values)
            for row, (pk,) in zip(some, sorted(cursor.fetchall()), strict=True):
                row.pk, row._state.adding, row._state.db = pk, False, connection.alias
    return listed


def _column(field: models.Field, rows: list[M]) -> Iterable[Any]:
    if isinstance(field, _AS_THEY_ARE):
        return map(attrgetter(field.attname), rows)
    if isinstance(field, models.CharField | models.TextField) and not field.null:
        return map(str, map(attrgetter(field.attname), rows))
    values = [field.pre_save(row, True) for row in rows]
    if isinstance(field, models.JSONField):
        return [None if value is None else msgspec.json.encode(value).decode() for value in values]
    prepare: Callable[[Any], Any] = cache(partial(field.get_db_prep_save, connection=connection))
    return map(prepare, values)
