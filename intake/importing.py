"""Importing one file: all of it or nothing, once, with a record of what it changed."""

import hashlib
from collections.abc import Callable, Hashable, Iterable, Iterator
from dataclasses import dataclass
from itertools import groupby
from tempfile import SpooledTemporaryFile
from typing import Any

from django.core.files.base import File
from django.core.files.storage import default_storage
from django.db import transaction
from django.utils.translation import gettext as _

from audit.models import Approval
from common.locks import inputs_write_lock
from intake import history
from intake.layouts import Layout
from intake.limits import MEGABYTE
from intake.models import ImportedFile
from intake.problems import NotStored, Problem
from intake.sources import Row, Source
from intake.spool import Spool
from intake.writing import Import


@dataclass(frozen=True)
class Importer:
    layout: Layout
    read: Callable[[Any], Iterable[Row]]
    """Parses and checks the rows of its kind of `Source`, without looking at stored rows. It may be a generator."""
    write: Callable[[Import, list[Row]], None]
    """Stores the rows. It runs once the whole file has been read without a problem."""
    batch_size: int | None = None
    """If set, `write` gets about this many rows at a time, all in the file's one transaction."""
    together: Callable[[Row], Hashable] = id
    """Gives a row's key. Neighbouring rows with the same key stay in one batch."""

    def batches(self, source: Source) -> Iterator[list[Row]]:
        batch: list[Row] = []
        for _key, rows in groupby(self.read(source), self.together):
            for row in rows:
                batch.append(row)
                source.check_count(len(batch))
            if self.batch_size and len(batch) >= self.batch_size:
                yield batch
                batch = []
        if batch:
            yield batch


def import_source(
    *,
    source: Source,
    importer: Importer,
    operator: str,
    user_id: int | None,
    approval: Approval | None = None,
    keep: Callable[[ImportedFile], bool] = lambda record: True,
) -> tuple[ImportedFile, bool]:
    """Import a file of any format, and return its record and whether it was new. Raises Refused.

    Content that was imported before is passed over, however it was saved, so it never undoes a later correction.
    `keep` sees the finished record. It may refuse the file, or return False to leave the original unstored.
    """
    sha256 = _sha256(source)
    if not source.name_matters and (earlier := _imported_before(source, sha256)):
        return earlier, False
    with SpooledTemporaryFile(8 * MEGABYTE) as scratch:
        spool = Spool(scratch)
        for batch in importer.batches(source):
            spool.add(batch)
        source.check()
        if not spool.count:
            source.refuse(_("There are no rows under the header."), source.header_row)
        fingerprint = spool.fingerprint(source.layout.kind)
        with inputs_write_lock():
            if earlier := ImportedFile.objects.filter(fingerprint=fingerprint).first():
                return earlier, False
            record = ImportedFile.objects.create(
                name=source.name[-255:],
                kind=source.layout.kind,
                sha256=sha256,
                fingerprint=fingerprint,
                operator=operator,
                user_id=user_id,
                approval=approval,
                answers=dict(source.answers),
            )
            record.notices = _write(importer, source, spool, record).cautions()
            _check_not_cut(source, record, spool.last_row)
            if keep(record):
                _store_original(source, record)  # Last, so that a refusal leaves no file behind.
            record.save()
    return record, True


def _sha256(source: Source) -> str:
    digest = hashlib.sha256()
    for chunk in source.chunks():
        digest.update(chunk)
    return digest.hexdigest()


def _imported_before(source: Source, sha256: str) -> ImportedFile | None:
    for earlier in ImportedFile.objects.filter(sha256=sha256):
        if earlier.answers == source.answers:
            return earlier
        caution = _("The same file was imported before with other answers (%(answers)s). Check what that import added.")
        source.caution(caution % {"answers": ", ".join(earlier.answers.values()) or "-"})
    return None


def _write(importer: Importer, source: Source, spool: Spool, record: ImportedFile) -> Import:
    """Write the rows. Values corrected since are restored only if the file has no others: else it is an old copy."""
    with transaction.atomic():
        job = Import(source, record)
        only_outdated = _write_batches(importer, job, spool)
        if record.added or record.replaced or not only_outdated:
            return job
        transaction.set_rollback(True)
    record.unchanged = 0
    job = Import(source, record, restoring=True)
    _write_batches(importer, job, spool)
    return job


def _write_batches(importer: Importer, job: Import, spool: Spool) -> bool:
    """Write every batch, and return whether every row repeats values that were corrected since."""
    only_outdated, written = True, 0
    for rows in spool:
        written += len(rows)
        job.is_last_batch = written == spool.count
        with job.source.gathering_problems():
            importer.write(job, rows)
        only_outdated = only_outdated and all(row.number in job.outdated_rows for row in rows)
        job.end_batch()
        job.source.on_progress(50 + 50 * written // spool.count)
    job.source.check()
    for check in job.final_checks:
        check()
    job.source.check()
    return only_outdated


def _check_not_cut(source: Source, record: ImportedFile, last_row: int) -> None:
    if record.replaced and source.ends_open and (whole := history.longer_original(record, source)):
        cause = _(
            "The file is a copy of %(name)s that is cut short. If the value is meant, end the row with a line end."
        )
        source.refuse(cause % {"name": whole.name}, last_row)


def _store_original(source: Source, record: ImportedFile) -> None:
    try:
        source.file.seek(0)
        record.original.name = default_storage.save(f"imports/{record.sha256[:2]}/{record.sha256}", File(source.file))
    except OSError as error:
        cause = _("The original file cannot be stored: %(error)s") % {"error": error}
        raise NotStored(source.name, [Problem(cause)]) from error
