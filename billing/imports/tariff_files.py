"""The importer of tariff files, whose preview shows what a hand-made draft's does."""

from billing.imports.tariff_preview import basis_of, invoiced_doubts, reach_of, review_of
from intake.importing import Importer
from intake.sources import Row
from intake.writing import Import
from tariffs.catalog.importing import write_entries
from tariffs.catalog.source import LAYOUT, read_entries


def _write(job: Import, rows: list[Row]) -> None:
    outcome, doubts = write_entries(job, rows)
    reached = reach_of(outcome)
    for doubt in (*invoiced_doubts(reached), *doubts):  # The gravest first, since only so many are kept.
        job.source.doubt(doubt)
    job.source.basis = basis_of(outcome, reached)
    if job.source.is_previewed:
        job.final_checks.append(lambda: job.source.figures.update(review_of(outcome, reached)))


TARIFF_FILE = Importer(LAYOUT, read_entries, _write)
