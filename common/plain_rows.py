"""Reading very many rows quickly."""

from typing import Any

from django.core.exceptions import EmptyResultSet
from django.db import connection
from django.db.models import QuerySet


def plain_rows(values: QuerySet[Any, Any]) -> list[Any]:
    """Run a `values_list` of integers or text without converting each value. An exact number stays scaled."""
    try:
        sql, params = values.query.sql_with_params()
    except EmptyResultSet:
        return []
    with connection.cursor() as cursor:
        cursor.execute(sql, params)
        return list(cursor.fetchall())
