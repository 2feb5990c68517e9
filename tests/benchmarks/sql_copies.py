"""Making many rows in SQL, each like a row that the product has made."""

from django.db import connection
from django.db.models import Max, Model, QuerySet


def execute(sql: str) -> None:
    with connection.cursor() as cursor:
        cursor.execute(sql)


def highest(model: type[Model], field: str = "pk") -> int:
    return model.objects.aggregate(last=Max(field))["last"]


def insert_like(model: type[Model], source: str, **columns: str) -> None:
    """A row for each that `source` gives. It is like the row named `t`, but for these SQL expressions."""
    values = {f.column: f't."{f.column}"' for f in model._meta.fields if not f.primary_key} | columns
    names = ", ".join(f'"{name}"' for name in values)
    execute(f"INSERT INTO {model._meta.db_table} ({names}) SELECT {', '.join(values.values())} FROM {source}")


def copy_rows(rows: QuerySet, **columns: str) -> None:
    """Each row once for each `n` in the table `copies`."""
    ids = ", ".join(map(str, rows.values_list("pk", flat=True)))
    seeds = f"(SELECT * FROM {rows.model._meta.db_table} WHERE id IN ({ids}))"
    insert_like(rows.model, f"copies CROSS JOIN {seeds} t", **columns)
