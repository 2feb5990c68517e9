"""Importing one file: all of it or nothing, once, with a record of what it changed."""

import hashlib
from collections.abc import Callable
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from django.core.files.base import ContentFile
from django.core.files.storage import default_storage
from django.db import transaction
from django.utils.translation import gettext as _

from audit.models import Approval, Change
from common.locks import changing_inputs
from intake import history
from intake.layouts import Layout
from intake.models import ImportedFile
from intake.sources import Row, Source
from intake.writing import Import


@dataclass(frozen=True)
class Importer:
    layout: Layout
    read: Callable[[Any], list[Row]]
    """Parses and checks the rows of a `Table`, or of a `RecordFile` for its layout, without looking at stored rows."""
    write: Callable[[Import, list[Row]], None]


def import_table(
    *,
    table: Source,
    data: bytes,
    importer: Importer,
    operator: str,
    user_id: int | None,
    approval: Approval | None = None,
    keep: Callable[[ImportedFile], bool] = lambda record: True,
) -> tuple[ImportedFile, bool]:
    """Import the table, and return its record and whether it was new. Raises Refused.

    Content that was imported before is passed over, however it was saved, so it never undoes a later correction.
    `keep` sees the finished record. It may refuse the file, or return False to leave the original unstored.
    """
    sha256 = hashlib.sha256(data).hexdigest()
    if earlier := ImportedFile.objects.filter(sha256=sha256).first():
        return earlier, False
    rows = importer.read(table)
    table.check()
    if not rows:
        table.refuse(_("There are no rows under the header."), table.header_row)
    fingerprint = _fingerprint(table.layout.kind, rows)
    with changing_inputs():
        if earlier := ImportedFile.objects.filter(fingerprint=fingerprint).first():
            return earlier, False
        record = ImportedFile.objects.create(
            name=table.name[-255:],
            kind=table.layout.kind,
            sha256=sha256,
            fingerprint=fingerprint,
            operator=operator,
            user_id=user_id,
            approval=approval,
        )
        job = _write(importer, table, rows, record)
        if record.replaced and table.ends_open and (whole := history.longer_original(record, data)):
            cause = _(
                "The file is a copy of %(name)s that is cut short. If the value is meant, end the row with a line end."
            )
            table.refuse(cause % {"name": whole.name}, max(row.number for row in rows))
        record.notices = job.notices()
        Change.objects.bulk_create(job.changes, batch_size=1000)
        # Stored last, so that a refusal leaves no file behind.
        try:
            if keep(record):
                record.original.name = default_storage.save(f"imports/{sha256[:2]}/{sha256}", ContentFile(data))
        except OSError as error:
            table.refuse(_("The original file cannot be stored: %(error)s") % {"error": error})
        record.save()
    return record, True


def _write(importer: Importer, table: Source, rows: list[Row], record: ImportedFile) -> Import:
    """Old values among other rows come from an old copy of a file. Old values alone are meant to come back."""
    with transaction.atomic():
        job = Import(table, record)
        importer.write(job, rows)
        table.check()
        if record.added or record.replaced or any(row.number not in job.outdated_rows for row in rows):
            return job
        transaction.set_rollback(True)
    record.unchanged = 0
    job = Import(table, record, restoring=True)
    importer.write(job, rows)
    table.check()
    return job


def _fingerprint(kind: str, rows: list[Row]) -> str:
    """The same for any order of rows and columns, and with or without columns that are empty."""
    names = sorted(rows[0].values)

    def digest(row: Row) -> bytes:
        filled = [
            f"{name}={value.normalize() if isinstance(value, Decimal) else value!r}"
            for name in names
            if (value := row.values[name]) is not None
        ]
        return hashlib.sha256("\n".join(filled).encode()).digest()

    return hashlib.sha256(kind.encode() + b"".join(sorted(map(digest, rows)))).hexdigest()
