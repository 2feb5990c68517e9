"""The pause after a restore: whoever would do the work, the backup's own is held."""

from datetime import date

import pytest

from billing.models import Invoice, Run
from billing.runs import month_end
from common import pause
from config import jobs
from tests.support import retailer


@pytest.fixture(autouse=True)
def _own_data_folder(settings, tmp_path):
    settings.DATA_DIR = tmp_path


def cut_off_run(user=None):
    return Run.objects.create(month=retailer.JULY, invoice_date=date(2026, 8, 5), issue=True, user=user)


def test_a_run_that_was_saved_a_moment_before_the_pause_waits(clerk):
    retailer.ready_for_july()
    for _time in range(20):  # A file's time is from a clock that ticks only every few milliseconds.
        pause.end()
        cut_off_run(clerk.user)
        pause.begin()
        jobs.advance_runs()
    assert (Invoice.objects.count(), set(Run.objects.values_list("status", flat=True))) == (0, {"waiting"})


def test_resuming_while_the_job_is_on_another_run_does_not_fail_the_one_that_waited(clerk, monkeypatch):
    retailer.ready_for_july()
    waited = cut_off_run(clerk.user)
    month_end.begin(waited.pk)
    pause.begin()
    Run.objects.create(month=retailer.JULY, user=clerk.user)
    monkeypatch.setattr(jobs, "_let_others_write", pause.end)
    jobs.advance_runs()
    jobs.advance_runs()
    assert (Run.objects.get(pk=waited.pk).status, Invoice.objects.count()) == ("done", 1)
