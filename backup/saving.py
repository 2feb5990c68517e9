"""Making a backup of a system that goes on working."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import IO

from django.core.files.storage import default_storage
from django.db import models
from django.utils import timezone
from django.utils.translation import gettext as _

from backup import archive, schema
from backup.tables import DbTable, column, count, quote_name, select
from common.locks import read_snapshot


@dataclass
class Counts:
    rows: int = 0
    files: int = 0


def save(out: IO[bytes], on_missing: Callable[[str], None], on_progress: Callable[[int], None]) -> Counts:
    """Write the database as of one moment, and the files that its rows name, which never change, to an archive.

    A file that the storage has lost is reported and passed over, since it is no reason to have no backup.
    """
    counts = Counts()
    with read_snapshot():
        if not (migrations := schema.applied()):
            raise archive.BackupError(_("The database is empty. Check DATABASE_URL and KENSHIN_DATA_DIR."))
        tables = schema.tables(migrations)
        layouts = {name: table.layout() for name, table in tables.items()}
        files = _file_names_sql(list(tables.values()))
        work = sum(map(count, [*map(quote_name, tables), files])) or 1
        with archive.writing(out, archive.ArchiveHeader(archive.FORMAT, timezone.now(), migrations, layouts)) as writer:
            for table in tables.values():
                for number, part in enumerate(table.dump(), 1):
                    writer.add(f"{archive.TABLES}{table.name}/{number:06}.jsonl", part)
                    counts.rows += part.count(b"\n")
                    on_progress(100 * counts.rows // work)
            # Backwards, so that uploads/ comes first: a waiting upload's copy is deleted once it has been imported.
            for (name,) in select(f"SELECT name FROM {files} ORDER BY name DESC"):
                try:
                    stored = default_storage.open(name)
                except FileNotFoundError:
                    on_missing(name)
                    continue
                with stored:
                    writer.copy(archive.FILES + name, stored.size, stored)
                counts.files += 1
                on_progress(100 * (counts.rows + counts.files) // work)
    return counts


def _file_names_sql(tables: list[DbTable]) -> str:
    """A subquery for the name of every file that a row refers to."""
    named = " UNION ".join(
        f"SELECT {column(field)} AS name FROM {quote_name(table.name)} WHERE {column(field)} <> ''"
        for table in tables
        for field in table.fields
        if isinstance(field, models.FileField)
    )
    return f"({named}) named"
