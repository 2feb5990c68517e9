"""A run's batches: failing, cancelling and resuming."""

from datetime import timedelta

import pytest
from django.core.management import CommandError, call_command
from django.utils import timezone

from audit.trail import history, key
from billing import tasks
from billing.invoices import pdfs
from billing.issuing import new_invoices
from billing.models import Draft, Invoice, InvoicePdf, Run, RunBatch
from billing.runs import month_end
from common import fonts
from common.admin_base import admin_url
from customers.models import Customer
from tests.support import retailer
from tests.support.month_end import approved, counts, issued, new_run
from tests.support.office import Staff


@pytest.fixture(autouse=True)
def three_batches(db, monkeypatch):
    monkeypatch.setattr(month_end, "BATCH_SIZE", 1)
    retailer.ready_for_july(3)


def after_one_batch(**fields):
    run = new_run(**fields)
    assert month_end.begin(run.pk) == 3
    month_end.advance(run.pk)
    return Run.objects.get(pk=run.pk)


def test_a_failed_batch_leaves_no_gap_stops_no_other_and_is_resumed(monkeypatch):
    def mark_used(ids):  # By now the batch has been numbered and written.
        if Invoice.objects.filter(contract__number="K2").exists():
            raise OSError("disk full")

    with monkeypatch.context() as patch:
        patch.setattr(new_invoices, "mark_used", mark_used)
        with pytest.raises(CommandError, match=r"did not finish.*OSError: disk full") as raised:
            call_command("run_billing", "2026-07", "--issue", "--no-pdf", "--date", "2026-08-05")
    run = Run.objects.get()
    assert (raised.value.returncode, run.status, run.percent, issued()) == (1, "failed", 66, ["K1", "K3"])
    assert month_end.reopen(run.pk)
    month_end.execute(run)
    assert (counts(run), run.status, run.error, issued()) == ({"issued": 3}, "done", "", ["K1", "K3", "K2"])


def test_a_batch_that_keeps_killing_its_process_is_given_up():
    run = after_one_batch()
    second = run.batches.order_by("pk")[1]
    RunBatch.objects.filter(pk=second.pk).update(attempts=month_end.MAX_ATTEMPTS)
    with pytest.raises(month_end.RunFailed, match="cut off 5 times"):
        month_end.execute(run)
    assert issued() == ["K1", "K3"]


def test_staff_see_a_runs_progress_and_cancel_and_resume_it(clerk, approver):
    retailer.run(issue=False)
    run = after_one_batch(approval=approved())
    assert "33%" in clerk.get(admin_url(run)).text
    assert Staff("viewer").post(admin_url(run, "cancel")).status_code == 403
    assert "Resume this run" not in approver.post(admin_url(run, "cancel"), follow=True).text
    assert (month_end.advance(run.pk), Run.objects.get(pk=run.pk).status, issued()) == (False, "cancelled", ["K1"])
    clerk.post(admin_url(run, "resume"))
    assert (counts(run), run.status, issued()) == ({"issued": 3}, "done", ["K1", "K2", "K3"])
    assert [change.operator for change in history(key(run))] == ["approver", "clerk"]


def test_a_clerk_cannot_resume_issuing_that_no_one_approved(clerk):
    run = after_one_batch()
    clerk.post(admin_url(run, "cancel"))
    assert (clerk.post(admin_url(run, "resume")).status_code, issued()) == (403, ["K1"])


def test_without_workers_a_run_whose_process_died_is_not_carried_on_unasked():
    run = after_one_batch()
    tasks.sweep()
    assert (Run.objects.get(pk=run.pk).status, issued()) == ("failed", ["K1"])


def test_a_finished_runs_batches_are_kept_for_a_week():
    retailer.run(issue=False)
    month_end.forget_batches(before=timezone.now() - timedelta(days=7))
    assert RunBatch.objects.count() == 3
    month_end.forget_batches(before=timezone.now())
    assert (RunBatch.objects.count(), Draft.objects.count(), Run.objects.get().drafted) == (0, 3, 3)


def test_a_pdf_that_cannot_be_made_stops_no_other_and_is_tried_again_later(monkeypatch):
    Customer.objects.filter(code="C1").update(name="架空\U0010fffd")
    monkeypatch.setattr(fonts, "unprintable", lambda text: "")  # As on a billing worker that has no fonts.
    retailer.run(contracts=["K1", "K2"], render_pdfs=True)
    retailer.run(contracts=["K3"])
    tasks.sweep()
    failed, stored, left = InvoicePdf.objects.order_by("pk")
    assert ("U+10FFFD" in failed.error, failed.attempts, failed.due_at > timezone.now()) == (True, 1, True)
    assert (bool(stored.sha256), stored.due_at, left.sha256, left.due_at) == (True, None, "", None)
    assert not pdfs.due().exists()
