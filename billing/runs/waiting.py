"""Staying with a run until it ends, whoever does its batches."""

import logging
from collections.abc import Callable
from time import monotonic, sleep

from django.db import connection

from billing.models import Run
from billing.runs import month_end
from common.claims import claim
from common.disk import full_disk
from common.faults import OUTAGES

logger = logging.getLogger(__name__)

_POLL_SECONDS = 0.1
OUTAGE_SECONDS = 60
"""How long the database may be unreachable before the wait gives up."""


def wait_for_run(
    run: Run,
    *,
    call_workers: Callable[[int], bool],
    patience: float = 0,
    on_progress: Callable[[int], None] = lambda percent: None,
) -> None:
    """Wait until `run` has ended, and refresh it. Raises the database's error if it stays away or is full.

    `call_workers` is told how many batches wait, and says whether it reached anyone. This process takes batches
    itself if not, or once none has been finished for `patience` seconds.
    """
    away_since = None
    while not run.finished_at:
        try:
            with claim("run", run.pk):
                waiting, away_since = month_end.begin(run.pk), None
                _follow(run, patience if call_workers(waiting) else 0, on_progress)
        except OUTAGES as error:
            away_since = away_since or monotonic()
            if full_disk(error) or monotonic() - away_since > OUTAGE_SECONDS:
                raise
            logger.warning("Run %s waits for the database: %s", run.pk, error)
            connection.close()
            sleep(1)


def _follow(run: Run, patience: float, on_progress: Callable[[int], None]) -> None:
    fields = [field.name for field in Run._meta.fields if field.name != "contracts"]
    advanced_at, deadline = None, 0.0
    while True:
        run.refresh_from_db(fields=fields)
        on_progress(run.percent)
        if run.finished_at:
            return
        if run.advanced_at != advanced_at:
            advanced_at, deadline = run.advanced_at, monotonic() + patience
        if monotonic() >= deadline:
            patience = 0
        if patience or not month_end.advance(run.pk):
            sleep(_POLL_SECONDS)
