"""Each process is stopped in the middle of a write, and killed there."""

import os
import signal
import sqlite3
from contextlib import closing

import pytest
from django.db import connection
from django.utils import timezone

from billing.invoices.pdfs import invoice_pdf
from billing.models import Draft, Entry, Invoice, InvoicePdf, Run
from tests.support.month_end import counts, issued
from tests.workers import faults
from tests.workers.faults import ISSUE, assert_recovered, finished, of_contract, stopping, undisturbed
from tests.workers.processes import wait_until

JULY = {"invoice_date": "2026-08-05", "pdf": False}


def kill_and_replace(cluster, worker):
    worker.kill()
    wait_until(lambda: not faults.blocked())
    cluster.redis.flushall()  # It would give the dead worker's messages back after an hour.
    return cluster.worker()


@pytest.mark.parametrize(("issue", "writing"), [(False, Draft), (True, Entry)], ids=["drafting", "issuing"])
def test_a_worker_killed(cluster, issue, writing):
    faults.prepare_month()
    expected = undisturbed(issue=issue)
    with stopping("INSERT", writing, of_contract("K6")) as arrived:
        worker = cluster.worker(processes=1)
        cluster.send("billing.run_month", "2026-07", issue=issue, **JULY)
        arrived()
        kill_and_replace(cluster, worker)
        assert (Run.objects.get().percent, writing.objects.count()) == (50, 6)
    faults.a_minute_passes()
    cluster.send("billing.sweep")
    assert counts(finished()) == {"issued" if issue else "drafted": 11, "held": 1}
    assert_recovered(expected)


def test_a_worker_killed_while_rendering(cluster):
    faults.prepare_month()
    expected = undisturbed(contracts=["K1", "K2"])
    with stopping("UPDATE", InvoicePdf, "NEW.sha256 <> ''") as arrived:
        worker = cluster.worker(processes=1)
        cluster.send("billing.run_month", "2026-07", issue=True, invoice_date="2026-08-05", contracts=["K1", "K2"])
        arrived()
        kill_and_replace(cluster, worker)
    owed = InvoicePdf.objects.filter(sha256="")
    assert owed.update(due_at=timezone.now()) == 2  # The pause before a second attempt has passed.
    cluster.send("billing.sweep")
    wait_until(lambda: not owed.exists())
    assert all(invoice_pdf(invoice).startswith(b"%PDF") for invoice in Invoice.objects.all())
    assert_recovered(expected)


def test_the_command_finishes_what_a_killed_worker_left(cluster):
    faults.prepare_month()
    expected = undisturbed()
    with stopping("INSERT", Entry, of_contract("K6")) as arrived:
        worker = cluster.worker(processes=1)
        wait_until(lambda: "ready" in worker.log)
        command = cluster.command(*ISSUE, "--no-pdf", patience=2)
        arrived()
        worker.kill()
    assert command.exit_code() == 3
    assert_recovered(expected)


def test_an_interrupted_command_cancels_its_run_and_the_same_command_does_the_rest(cluster):
    faults.prepare_month()
    expected = undisturbed()
    with stopping("INSERT", Entry, of_contract("K6")) as arrived:
        cluster.worker(processes=1)
        command = cluster.command(*ISSUE, "--no-pdf")
        arrived()
        os.kill(command.process.pid, signal.SIGTERM)
        assert command.exit_code() == 1
    assert "the same command does the rest" in command.log
    wait_until(Run.objects.filter(percent=75).exists)  # The batch in progress finishes.
    assert (Run.objects.get().status, len(issued())) == ("cancelled", 8)
    assert cluster.command(*ISSUE, "--no-pdf").exit_code() == 3
    assert_recovered(expected)


@pytest.mark.skipif(connection.vendor != "sqlite", reason="it is about SQLite")
def test_the_command_killed_on_sqlite(processes):
    faults.prepare_month()
    expected, file = undisturbed(), connection.settings_dict["NAME"]
    (processes.folder / "kenshin.sqlite3").symlink_to(file)
    # Once the third batch has been numbered and written, it counts for ever.
    faults.execute(
        f"""CREATE TRIGGER test_gate BEFORE INSERT ON billing_entry WHEN {of_contract("K6")} BEGIN
        SELECT COUNT(*) FROM (WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i FROM n) SELECT i FROM n); END"""
    )
    command = processes.command(*ISSUE, "--no-pdf")
    wait_until(Run.objects.filter(percent=50).exists)

    def stuck():
        with closing(sqlite3.connect(file, timeout=1)) as other:
            try:
                other.execute("BEGIN IMMEDIATE")
            except sqlite3.OperationalError:
                return True

    wait_until(stuck)
    command.kill()
    faults.execute("DROP TRIGGER test_gate")
    assert len(issued()) == 6
    assert processes.command(*ISSUE, "--no-pdf").exit_code() == 3
    assert list(Run.objects.order_by("pk").values_list("status", "issued")) == [("failed", 6), ("done", 5)]
    assert_recovered(expected)
