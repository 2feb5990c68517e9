"""The jobs of a server that has no Redis, and its large downloads. tests/operation has them in real processes."""

import io
from datetime import date, datetime
from zipfile import ZipFile

import pytest
from django.db import connection
from django.utils import timezone

from audit.models import Change
from billing import tasks
from billing.imports.kinds import FollowUp
from billing.invoices import large_downloads, rendering
from billing.models import Announcement, InboxFile, Invoice, InvoicePdf, Issuer, Mail, Notice, Run, Survey
from common import background, pause
from common.admin_base import admin_url
from config import jobs
from customers.models import User
from intake import inbox_folder
from tests.support import notices, retailer
from tests.support.backups import command, start_again
from tests.support.office import Staff
from tests.support.visitor import Visitor

BROWSER = {"Accept": "text/html,*/*"}
ARCHIVE, LINES = "/admin/billing/invoice/archive/", "/admin/billing/invoice/lines/"


@pytest.fixture
def rung(monkeypatch, settings, tmp_path):
    """This process counts as a server's. The jobs that it rings are listed, and not started."""
    settings.DATA_DIR, names = tmp_path, []
    monkeypatch.setattr(background, "_bells", dict.fromkeys(jobs.JOBS))
    monkeypatch.setattr(background, "ring", names.append)
    monkeypatch.setattr(jobs, "_let_others_write", lambda percent=0: None)
    return names


def at(monkeypatch, moment):
    now = datetime.fromisoformat(f"{moment}+09:00")
    monkeypatch.setattr(timezone, "now", lambda: now)
    monkeypatch.setattr(tasks.current_app, "now", timezone.localtime)


def test_every_task_that_is_woken_or_scheduled_has_a_job(settings):
    ours = {name for name in tasks.current_app.tasks if name.startswith("billing.")}
    assert ours - set(jobs.JOBS) == {"billing.run_month"}  # Only another program sends that one, through Redis.
    assert set(FollowUp) <= set(jobs.JOBS)


def test_the_timetable_is_beats_and_the_flag_leaves_only_the_sweep(monkeypatch):
    minutely = {"billing.poll_inbox", "billing.sweep"}
    at(monkeypatch, "2026-08-05T05:58:30")
    timetable = jobs.Timetable(only_sweep=False)
    for time, due in {
        "05:58:30": minutely,
        "05:59:29": set(),
        "05:59:31": minutely,
        "06:00:01": {"billing.daily"},
        "06:30:00": minutely,
    }.items():
        at(monkeypatch, f"2026-08-05T{time}")
        assert set(timetable.due()) == due, time
    assert set(jobs.Timetable(only_sweep=False).due()) == {*minutely, "billing.daily"}
    assert set(jobs.Timetable(only_sweep=True).due()) == {"billing.sweep"}


def test_the_day_is_done_once_beside_cron_and_never_in_the_demo_or_a_pause(db, rung, monkeypatch):
    retailer.ready_for_july()
    retailer.run(issue=False)
    at(monkeypatch, "2026-08-05T09:00")
    Issuer.objects.update(is_demo=True)
    jobs.daily()
    Issuer.objects.update(is_demo=False)
    pause.begin()
    jobs.daily()
    assert (Run.objects.count(), Mail.objects.count()) == (1, 0)
    pause.end()
    jobs.daily()
    assert list(Run.objects.filter(unattended=True).values_list("status", flat=True)) == ["done", "done"]
    command("run_schedule")
    jobs.daily()
    assert (Run.objects.count(), Mail.objects.filter(key="summary:2026-08-05").count()) == (3, 1)


def test_a_pages_run_goes_on_after_a_kill_and_a_commands_issues_nothing_more(clerk, rung):
    retailer.ready_for_july(2)
    cut_off = {"month": retailer.JULY, "invoice_date": date(2026, 8, 5), "issue": True}
    runs = [
        Run.objects.create(**cut_off, contracts=["K1"], user=clerk.user),
        Run.objects.create(**cut_off, contracts=["K2"]),
    ]
    for run in runs:
        tasks.month_end.begin(run.pk)
    jobs.advance_runs()
    assert list(Run.objects.order_by("pk").values_list("status", flat=True)) == ["done", "failed"]
    assert Invoice.objects.get().contract.number == "K1"


def test_a_request_only_rings_for_long_work(clerk, rung):
    assert "Being checked" in clerk.upload(retailer.table(retailer.contract(1))).text
    assert rung == ["billing.process_upload"]
    jobs.process_uploads()
    assert "Being imported" in clerk.confirm_upload().text


def test_a_survey_that_was_asked_for_is_made(db, rung):
    Survey.objects.create(month=retailer.JULY, requested_at=timezone.now())
    jobs.refresh_surveys()
    assert Survey.objects.filter(requested_at=None, made_at__isnull=False).count() == 1


def test_a_pause_holds_the_inbox_and_an_announcement_until_an_administrator_ends_it(clerk, rung, settings, monkeypatch):
    retailer.load(retailer.table(retailer.ISSUER), retailer.table(retailer.contract(1)))
    notices.preview(clerk, "write", kind="general", subject="件名", body="本文")
    jobs.process_announcements()
    clerk.post(admin_url(Announcement.objects.get(), "send"))
    Announcement.objects.update(confirmed_at=Announcement.objects.get().confirmed_at.replace(year=2020))
    monkeypatch.setattr(inbox_folder, "SETTLE_SECONDS", 0)
    settings.INBOX_DIR.mkdir(exist_ok=True)
    (settings.INBOX_DIR / "a.csv").write_bytes(retailer.table(retailer.contract(2)))

    def done():
        jobs.process_announcements()
        jobs.JOBS[tasks.poll_inbox.name]()
        return Notice.objects.count(), InboxFile.objects.count()

    pause.begin()
    assert "An administrator can resume them" in clerk.get("/admin/").text
    assert clerk.post("/admin/billing/office/resume/").status_code == 403
    assert done() == (0, 0)
    owner = Visitor(User.objects.create_superuser("owner"))
    owner.send(owner.fill("/admin/", "/admin/billing/office/resume/"))
    assert rung[-1] == "billing.sweep"
    assert Change.objects.filter(operator="owner", reason="Mail and the schedule were resumed.").count() == 1
    assert done() == (1, 1)


@pytest.mark.skipif(connection.vendor != "sqlite", reason="once is enough, and a restore is slow")
def test_a_restore_begins_the_pause_unless_it_is_refused(transactional_db, rung, tmp_path):
    retailer.load(retailer.table(retailer.ISSUER))
    command("backup", tmp_path / "backup")
    with pytest.raises(Exception, match="already holds data"):
        command("restore", tmp_path / "backup")
    assert not pause.since()
    start_again()
    command("restore", tmp_path / "backup")
    assert pause.since()


def test_large_downloads_are_prepared_first_and_go_out_two_at_a_time(db, rung, monkeypatch):
    monkeypatch.setattr(rendering, "render_pdf", lambda *arguments, **options: b"%PDF-")
    monkeypatch.setattr(large_downloads, "FEW_PDFS", 1)
    monkeypatch.setattr(large_downloads, "MANY_INVOICES", 1)
    retailer.ready_for_july(3)
    retailer.run()
    clerk = Staff("clerk")
    page = clerk.get(ARCHIVE, headers=BROWSER)
    assert (page.status_code, page["Refresh"], rung) == (202, "3", ["billing.render_pdfs"])
    assert InvoicePdf.objects.filter(sha256="").count() == 3
    assert clerk.get(f"{ARCHIVE}?q=K1", headers=BROWSER).getvalue().startswith(b"PK")  # A small one does not wait.
    assert clerk.get(f"{ARCHIVE}?q=K").getvalue().startswith(b"PK")  # Nor does a program.

    first, second = clerk.get(ARCHIVE, headers=BROWSER), clerk.get(LINES, headers=BROWSER)
    assert "Other downloads are ahead" in clerk.get(ARCHIVE, headers=BROWSER).text
    assert clerk.get(LINES).status_code == 503
    assert len(ZipFile(io.BytesIO(first.getvalue())).namelist()) == 3
    assert clerk.get(LINES).getvalue().count("基本料金".encode()) >= 3
    assert second.getvalue()
