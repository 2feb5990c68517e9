"""Reading more rows than `values_list` can in good time, since it converts every value on its own."""

from collections.abc import Iterator
from itertools import chain
from typing import Any

from django.core.exceptions import EmptyResultSet
from django.db import connection
from django.db.models import QuerySet


def read_rows(found: QuerySet[Any], *fields: str) -> Iterator[tuple[Any, ...]]:
    """Give the rows that `values_list` would, converting each different value of a column once.

    Equal values become one object, so it is not for JSON columns.
    """
    compiler = found.values_list(*fields).query.get_compiler(found.db)
    columns: list[Any] = list(zip(*chain.from_iterable(compiler.execute_sql()), strict=True))
    selected = [expression for expression, *_sql in compiler.select] if columns else []
    for place, (converters, expression) in compiler.get_converters(selected).items():
        known = {value: value for value in set(columns[place])}
        for convert in converters:
            known = {stored: convert(value, expression, compiler.connection) for stored, value in known.items()}
        columns[place] = map(known.__getitem__, columns[place])
    return zip(*columns[: len(fields)], strict=True)


def plain_rows(values: QuerySet[Any, Any]) -> list[Any]:
    """Run a `values_list` of integers or text without converting each value. An exact number stays scaled."""
    try:
        sql, params = values.query.sql_with_params()
    except EmptyResultSet:
        return []
    with connection.cursor() as cursor:
        cursor.execute(sql, params)
        return list(cursor.fetchall())
