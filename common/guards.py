"""Triggers by which the database itself refuses a write, on SQLite and PostgreSQL alike.

They live outside the migrations. Django rebuilds a SQLite table to alter it, which drops its triggers or trips
over them, so they are removed before `migrate` and installed after it. An app lists its own in `guards.py`.
"""

from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass
from importlib import import_module
from typing import Literal

from django.apps import apps
from django.db import connection, models, transaction
from django.utils.module_loading import module_has_submodule

_PREFIX = "kenshin_guard_"


@dataclass(frozen=True)
class Guard:
    model: type[models.Model]
    event: Literal["INSERT", "UPDATE", "DELETE", "TRUNCATE"]
    when: str
    """An SQL condition on OLD and NEW."""
    message: str


def changed(model: type[models.Model], *, but: Collection[str] = ()) -> str:
    """A condition that holds when any column changes, other than those of the named fields."""
    differs = "IS NOT" if connection.vendor == "sqlite" else "IS DISTINCT FROM"
    columns = [field.column for field in model._meta.fields if field.name not in but]
    return "(" + " OR ".join(f'OLD."{column}" {differs} NEW."{column}"' for column in columns) + ")"


def permanent(
    model: type[models.Model], message: str, *, where: Callable[[str], str] = lambda row: "TRUE", clash: str = "FALSE"
) -> Iterator[Guard]:
    """Yield the guards that forbid removing any row, or any for whose SQL alias `where` gives a true condition.

    `clash` holds when NEW has the same unique key, other than the id, as the row named `kept`.
    """
    any_kept = f"SELECT 1 FROM {model._meta.db_table} kept WHERE {where('kept')}"
    yield Guard(model, "DELETE", where("OLD"), message)
    if connection.vendor == "postgresql":
        yield Guard(model, "TRUNCATE", f"EXISTS ({any_kept})", message)
    else:  # INSERT OR REPLACE deletes without firing delete triggers.
        # Two subqueries, so that each can use its own index.
        replaces = f"EXISTS ({any_kept} AND kept.id = NEW.id) OR EXISTS ({any_kept} AND {clash})"
        yield Guard(model, "INSERT", replaces, message)


@transaction.atomic
def install() -> None:
    remove()
    with connection.cursor() as cursor:
        for number, guard in enumerate(_declared()):
            name, table = f"{_PREFIX}{number}", guard.model._meta.db_table
            message = guard.message.replace("'", "''")
            if connection.vendor == "sqlite":
                cursor.execute(
                    f"CREATE TRIGGER {name} BEFORE {guard.event} ON {table} WHEN {guard.when} "
                    f"BEGIN SELECT RAISE(ABORT, '{message}'); END"
                )
                continue
            cursor.execute(
                f"CREATE FUNCTION {name}() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN "
                f"IF {guard.when} THEN RAISE integrity_constraint_violation USING MESSAGE = '{message}'; END IF; "
                f"RETURN {'OLD' if guard.event == 'DELETE' else 'NEW'}; END $$"
            )
            each = "STATEMENT" if guard.event == "TRUNCATE" else "ROW"
            cursor.execute(
                f"CREATE TRIGGER {name} BEFORE {guard.event} ON {table} FOR EACH {each} EXECUTE FUNCTION {name}()"
            )


@transaction.atomic
def remove() -> None:
    if connection.vendor == "sqlite":
        listing, drop = "SELECT name FROM sqlite_master WHERE type = 'trigger' AND name LIKE %s", "DROP TRIGGER {}"
    else:
        listing = "SELECT proname FROM pg_proc WHERE pg_function_is_visible(oid) AND proname LIKE %s"
        drop = "DROP FUNCTION {}() CASCADE"
    with connection.cursor() as cursor:
        cursor.execute(listing, [f"{_PREFIX}%"])
        for (name,) in cursor.fetchall():
            cursor.execute(drop.format(name))


def missing() -> list[Guard]:
    """List the guards that are not installed, are switched off, or have another condition."""
    if connection.vendor == "sqlite":
        listing = "SELECT name, tbl_name, sql FROM sqlite_master WHERE type = 'trigger'"
    else:
        listing = """SELECT tgname, relname, prosrc FROM pg_trigger
            JOIN pg_class ON pg_class.oid = tgrelid JOIN pg_proc ON pg_proc.oid = tgfoid
            WHERE tgenabled IN ('O', 'A') AND pg_table_is_visible(tgrelid)"""
    with connection.cursor() as cursor:
        cursor.execute(listing)
        sources = {(name, table): source for name, table, source in cursor.fetchall()}
    return [
        guard
        for number, guard in enumerate(_declared())
        if f" {guard.when} " not in sources.get((f"{_PREFIX}{number}", guard.model._meta.db_table), "")
    ]


def _declared() -> Iterator[Guard]:
    for app in apps.get_app_configs():
        if app.name != __package__ and module_has_submodule(app.module, "guards"):
            yield from import_module(f"{app.name}.guards").guards()
