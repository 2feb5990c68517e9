"""The pause after a restore: whoever would do the work, the backup's own is held."""

from datetime import date, timedelta

import pytest
from django.utils import timezone

from audit.models import Change
from billing import tasks
from billing.models import Announcement, InboxFile, Invoice, Mail, Notice, Office, Run
from billing.runs import month_end
from common import pause
from config import jobs
from customers.models import Customer
from intake import inbox_folder
from tests.support import notices, retailer
from tests.support.backups import command


@pytest.fixture(autouse=True)
def _own_data_folder(settings, tmp_path):
    settings.DATA_DIR = tmp_path


def cut_off_run(user, **fields):
    return Run.objects.create(month=retailer.JULY, invoice_date=date(2026, 8, 5), issue=True, user=user, **fields)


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


@pytest.fixture
def restored(clerk, sent_mail, settings, monkeypatch):
    """A backup in which a mail, an inbox file, an announcement, a page's run and the daily job were all owed."""
    retailer.ready_for_july(2)
    Office.objects.update(auto_issue=True)
    Customer.objects.update(email="customer@example.com")
    notices.preview(clerk, "write", kind="general", subject="件名", body="本文")
    Announcement.objects.update(confirmed_at=timezone.now())
    Mail.objects.create(key="waiting", to="a@example.com", subject="件名", body="本文")
    month_end.begin(cut_off_run(clerk.user, contracts=["K1"]).pk)
    Run.objects.update(advanced_at=timezone.now() - timedelta(days=1))
    monkeypatch.setattr(inbox_folder, "SETTLE_SECONDS", 0)
    settings.INBOX_DIR.mkdir(exist_ok=True)
    (settings.INBOX_DIR / "a.csv").write_bytes(retailer.table(retailer.contract(3)))
    pause.begin()


def what_happened():
    done = (Invoice.objects, Notice.objects, InboxFile.objects, Mail.objects.exclude(status="waiting"))
    return [rows.count() for rows in done], list(Run.objects.values_list("status", flat=True))


UNTOUCHED = ([0, 0, 0, 0], ["running"])


def test_cron_does_nothing_and_says_why_until_the_command_resumes(restored, clerk):
    assert "kenshin resume" in command("run_schedule")
    assert what_happened() == UNTOUCHED
    assert "An administrator can resume them" in clerk.get("/admin/").text
    assert ["were resumed" in command("resume") for _time in range(2)] == [True, False]
    assert Change.objects.filter(reason="Mail and the schedule were resumed.").count() == 1
    command("run_schedule")
    assert Mail.objects.get(key="waiting").status == "sent"
    assert (InboxFile.objects.count(), Notice.objects.filter(subject="件名").exists()) == (1, True)


def test_neither_beat_nor_a_message_left_in_redis_makes_workers_go_on(restored, settings, monkeypatch):
    settings.CELERY_TASK_ALWAYS_EAGER = False
    monkeypatch.setattr(tasks, "wake", lambda task, *args: task(*args) or "")
    for entry in settings.CELERY_BEAT_SCHEDULE.values():
        tasks.current_app.tasks[entry["task"]]()
    tasks.advance_run(Run.objects.earliest("pk").pk)
    tasks.process_announcement(Announcement.objects.get().pk)
    tasks.send_mail()
    assert what_happened() == UNTOUCHED
    pause.end()
    tasks.sweep()
    assert (Invoice.objects.get().contract.number, Mail.objects.get(key="waiting").status) == ("K1", "sent")


def test_a_billing_command_issues_and_mails_its_own_invoices_and_leaves_the_backups_work(restored, sent_mail):
    command("run_billing", "2026-07", "--issue", "--date", "2026-08-05", "--contract", "K2", "--no-pdf")
    assert what_happened() == ([1, 0, 0, 1], ["done", "running"])
    assert [mail.to for mail in sent_mail] == [["customer@example.com"]]
