"""Restoring a backup: the tables as its own release had them, then its rows and files, then the later migrations."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import IO

from django.core.management import call_command
from django.db import connection, transaction
from django.db.migrations.recorder import MigrationRecorder
from django.utils.translation import gettext as _

from backup import archive, files, schema
from backup.saving import Counts
from backup.tables import DbTable, has_rows, quote_name
from common import guards, pause

# What `migrate` and a stray visitor leave. An edit to any of it also leaves a user and a record of the change.
_NOT_DATA = ("auth_", "tariffs_", "django_content_type", "django_migrations", "django_session")


def restore(source: IO[bytes], on_progress: Callable[[], None]) -> tuple[archive.ArchiveHeader, Counts]:
    """Restore an archive into a database that has no data: all of it, or nothing."""
    counts = Counts()
    with files.file_restorer() as place, _sole_transaction(), archive.reading(source) as (header, members):
        tables = _empty_tables(header)
        for member in members:
            on_progress()
            if member.name.startswith(archive.FILES):
                place(member.name.removeprefix(archive.FILES), member)
                counts.files += 1
            elif table := tables.get(member.name.removeprefix(archive.TABLES).partition("/")[0]):
                counts.rows += table.load(member.read())
            else:
                raise archive.Damaged(member.name)
        connection.check_constraints()
        for name, table in tables.items():
            table.restart_ids_after(header.tables[name].last_id)
        if connection.vendor == "postgresql":
            _run_on_tables("ANALYZE {}", tables)
        schema.advance_to(schema.released())
        call_command("migrate", verbosity=0, skip_checks=True)  # For the guards, the roles and the catalog.
        pause.begin()  # Before the commit, so that no kill leaves the data without it.
    return header, counts


@contextmanager
def _sole_transaction() -> Iterator[None]:
    """Open one transaction that has the database to itself. Raises BackupError if the database holds data."""
    _require_no_data()  # Before any lock, which would stall a live site that was named by mistake.
    # SQLite alters tables only with its foreign keys off, and cannot turn them off inside a transaction.
    with connection.constraint_checks_disabled(), transaction.atomic():
        if connection.vendor == "postgresql":
            _run_on_tables("LOCK TABLE {}", connection.introspection.table_names())
        _require_no_data()
        yield


def _require_no_data() -> None:
    names = connection.introspection.table_names()
    if used := [name for name in names if not name.startswith(_NOT_DATA) and has_rows(name)]:
        cause = _("The database already holds data (%(tables)s). Restore into a new, empty one.")
        raise archive.BackupError(cause % {"tables": ", ".join(used[:5])})


def _empty_tables(header: archive.ArchiveHeader) -> dict[str, DbTable]:
    tables = schema.tables(header.migrations)
    ours = {name: table.columns for name, table in tables.items()}
    theirs = {name: layout.columns for name, layout in header.tables.items()}
    if differing := sorted(name for name in ours | theirs if ours.get(name) != theirs.get(name)):
        cause = _("The backup's tables are not those that its migrations make in this release: %(tables)s.")
        raise archive.BackupError(cause % {"tables": ", ".join(differing[:5])})
    guards.remove()
    if not set(present := schema.applied()) <= set(header.migrations):
        drop = "DROP TABLE {}" if connection.vendor == "sqlite" else "DROP TABLE {} CASCADE"
        _run_on_tables(drop, [*schema.tables(present), MigrationRecorder.Migration._meta.db_table])
    schema.advance_to(header.migrations)
    _run_on_tables("DELETE FROM {}", tables)
    return tables


def _run_on_tables(statement: str, tables: Iterable[str]) -> None:
    with connection.cursor() as cursor:
        for name in tables:
            cursor.execute(statement.format(quote_name(name)))
