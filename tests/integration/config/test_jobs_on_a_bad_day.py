"""The server's jobs beside cron, under a stop, and behind a long import."""

import os
import signal
import sqlite3
import threading
from contextlib import closing
from datetime import date, timedelta

import pytest
from django.core.mail import EmailMessage
from django.db import connection
from django.utils import timezone

from billing import outbox, tasks
from billing.models import Invoice, Mail, Office, Run
from billing.runs import month_end
from common import background
from config import jobs
from customers.models import User
from tests.support import retailer


def test_cron_leaves_a_pages_run_to_a_server_that_is_starting_again(clerk):
    retailer.ready_for_july()
    run = Run.objects.create(month=retailer.JULY, invoice_date=date(2026, 8, 5), issue=True, user=clerk.user)
    month_end.begin(run.pk)
    tasks.sweep()
    jobs.advance_runs()
    assert (Run.objects.get().status, Invoice.objects.count()) == ("done", 1)


def test_cron_fails_a_pages_run_that_no_server_takes_up(clerk):
    retailer.ready_for_july()
    month_end.begin(Run.objects.create(month=retailer.JULY, user=clerk.user).pk)
    Run.objects.update(advanced_at=timezone.now() - timedelta(minutes=11))
    tasks.sweep()
    assert Run.objects.get().status == "failed"


def test_a_stop_waits_for_the_mail_in_hand_and_for_no_other(sent_mail, monkeypatch):
    for key in "abc":
        Mail.objects.create(key=key, to="a@example.com", subject="件名")
    stop = [threading.main_thread().ident, signal.SIGTERM]
    monkeypatch.setattr(EmailMessage, "send", lambda message: signal.pthread_kill(*stop))
    usual = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            jobs.JOBS["billing.send_mail"]()
    finally:
        signal.signal(signal.SIGTERM, usual)
    assert list(Mail.objects.order_by("key").values_list("status", flat=True)) == ["sent", "waiting", "waiting"]


@pytest.mark.skipif(connection.vendor != "sqlite", reason="it is about SQLite's one lock")
def test_a_mail_is_recorded_as_sent_however_long_an_import_holds_the_lock(transactional_db, sent_mail, monkeypatch):
    Mail.objects.create(key="a", to="a@example.com", subject="件名")
    connection.close()
    monkeypatch.setitem(connection.settings_dict["OPTIONS"], "timeout", 0.01)
    monkeypatch.setattr(background, "_bells", {})
    monkeypatch.setattr(signal, "signal", lambda *handler: None)
    supervisor = background.Supervisor({"mail": outbox.send_due}, list)
    with closing(sqlite3.connect(connection.settings_dict["NAME"], check_same_thread=False)) as importer:
        import_ends = threading.Timer(0.3, importer.rollback)
        monkeypatch.setattr(EmailMessage, "send", lambda _: (importer.execute("BEGIN IMMEDIATE"), import_ends.start()))
        supervisor._do("mail")
        import_ends.join()
    assert Mail.objects.get().status == "sent"
    connection.close()


@pytest.mark.parametrize(("named", "expected"), [("", "stays@example.com"), ("desk@example.com", "desk@example.com")])
def test_a_waiting_summary_goes_to_those_who_should_have_it_by_then(sent_mail, named, expected):
    for name in ("stays", "leaves"):
        User.objects.create(username=name, email=f"{name}@example.com", is_staff=True)
    tasks.daily_job.run_day(date(2026, 8, 5), execute=month_end.execute)
    User.objects.filter(username="leaves").update(is_active=False)
    Office.objects.update(summary_to=named)
    outbox.send_due()
    assert [mail.to for mail in sent_mail] == [[expected]]


def test_a_job_that_keeps_being_killed_rests_longer_each_time_until_it_has_ended_by_itself(
    monkeypatch, caplog, tmp_path
):
    """A daily job that runs out of memory would otherwise start a run every five seconds, all day."""
    monkeypatch.setattr(background, "_bells", {})
    monkeypatch.setattr(background, "_RESTART_SECONDS", 0.01)
    monkeypatch.setattr(background, "_LOOK_SECONDS", 0.01)
    monkeypatch.setattr(signal, "signal", lambda *handler: None)

    def job():
        starts = len(list(tmp_path.glob("start*")))
        (tmp_path / f"start{starts}").touch()
        if starts == 3:
            background.ring("job")
            os._exit(0)  # Without closing the tests' own connection.
        os.kill(os.getpid(), signal.SIGKILL)

    def due():
        supervisor._stopping = len(caplog.records) == 4
        return []

    supervisor = background.Supervisor({"job": job}, due)
    background.ring("job")
    supervisor._supervise(os.getppid())
    assert [record.args[2:] for record in caplog.records[:4]] == [(0.01,), (0.02,), (0.04,), (0.01,)]
