"""Redis, PostgreSQL, the file storage and the mail server go away, and come back."""

import subprocess

import pytest
from aiosmtpd.controller import Controller
from django.db import connection
from django.utils import timezone

from billing.models import Entry, InvoicePdf, Mail, Office, Run
from tests.support import ROOT
from tests.support.installation import free_port
from tests.support.mail_server import Inbox
from tests.support.month_end import counts
from tests.workers import faults
from tests.workers.faults import ISSUE, assert_recovered, finished, of_contract, stopping, undisturbed
from tests.workers.processes import wait_until


def start_run(cluster):
    cluster.send("billing.run_month", "2026-07", issue=True, invoice_date="2026-08-05", pdf=False)


def test_redis_emptied_before_a_worker_has_read_it(cluster):
    faults.prepare_month()
    expected = undisturbed()
    command = cluster.command(*ISSUE, "--no-pdf")
    wait_until(lambda: cluster.redis.llen("celery") == 4)
    cluster.redis.flushall()
    cluster.worker()
    faults.a_minute_passes()
    cluster.send("billing.sweep")
    assert command.exit_code() == 3
    assert "K5 [missing_power_factor]" in command.log
    assert_recovered(expected)


def test_redis_restarted_in_the_middle_of_a_run(cluster):
    faults.prepare_month()
    expected = undisturbed()
    with stopping("INSERT", Entry, of_contract("K2")) as arrived:
        worker = cluster.worker(processes=1)
        start_run(cluster)
        arrived()
        cluster.redis_server.kill()
    wait_until(lambda: "was not queued" in worker.log)
    assert Run.objects.get().percent == 50
    cluster.start_redis()
    faults.a_minute_passes()
    cluster.send("billing.sweep")
    assert counts(finished()) == {"issued": 11, "held": 1}
    assert_recovered(expected)


def test_without_redis_the_command_does_the_work_itself(cluster):
    faults.prepare_month()
    expected = undisturbed()
    cluster.redis_server.kill()
    assert cluster.command(*ISSUE, "--no-pdf").exit_code() == 3
    assert_recovered(expected)


@pytest.fixture
def restart_postgresql(cluster):
    """Moves the test to a server that no other test uses. Gives a function that crashes it and starts it again."""
    script = 'echo "$PGPORT"; while read -r _; do eval "$CRASH_POSTGRES"; echo restarted; done'
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    usual = dict(connection.settings_dict)
    with subprocess.Popen([ROOT / "scripts/with-services", "sh", "-c", script], **pipes) as server:
        port, options = server.stdout.readline().strip(), "-h {HOST} -U {USER}".format(**usual)
        copy = f"pg_dump {options} -p {usual['PORT']} --create {usual['NAME']} | psql -q {options} -p {port} postgres"
        subprocess.run(copy, shell=True, check=True, capture_output=True)
        connection.close()
        connection.settings_dict["PORT"] = port

        def restart():
            print(file=server.stdin, flush=True)
            assert server.stdout.readline() == "restarted\n"

        yield restart
        connection.close()
        connection.settings_dict["PORT"] = usual["PORT"]


def test_postgresql_restarted_in_the_middle_of_a_run(cluster, restart_postgresql):
    faults.prepare_month()
    expected = undisturbed()
    with stopping("INSERT", Entry, of_contract("K6")) as arrived:
        cluster.worker()
        command = cluster.command(*ISSUE, "--no-pdf")
        arrived()
        restart_postgresql()
    assert command.exit_code() == 3
    assert counts(Run.objects.get()) == {"issued": 11, "held": 1}
    assert_recovered(expected)


def test_storage_and_mail_that_fail_delay_no_invoice(cluster):
    faults.prepare_month()
    expected, port, inbox = undisturbed(contracts=["K1", "K2"]), free_port(), Inbox()
    Office.objects.create(site_url="https://billing.example.com/", mail_from="billing@example.com")
    cluster.env["EMAIL_URL"] = f"smtp://127.0.0.1:{port}"
    (in_the_way := cluster.folder / "files" / "invoices").touch()
    cluster.worker()
    assert cluster.command(*ISSUE, "--contract", "K1", "--contract", "K2").exit_code() == 0
    wait_until(lambda: not (InvoicePdf.objects.filter(error="") or Mail.objects.filter(error="")))
    assert faults.outcome() == expected

    in_the_way.unlink()
    (server := Controller(inbox, hostname="127.0.0.1", port=port)).start()
    try:
        for model in (InvoicePdf, Mail):
            model.objects.update(due_at=timezone.now())  # The pause before a second attempt has passed.
        cluster.send("billing.sweep", times=2)
        wait_until(lambda: not (InvoicePdf.objects.filter(sha256="") or Mail.objects.exclude(status="sent")))
    finally:
        server.stop()
    assert sorted(to for to, _message in inbox.messages) == [["c1@example.com"], ["c2@example.com"]]
    assert_recovered(expected)
