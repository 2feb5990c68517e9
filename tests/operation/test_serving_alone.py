"""`kenshin serve` on SQLite with no Redis and no cron, in real processes."""

import os
import re
import signal
import sqlite3
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, suppress
from datetime import date
from pathlib import Path
from time import sleep

import pytest
import requests
from django.db import connection

from billing.models import Entry, Invoice, Issuer, Mail, Office, Run, Upload
from common import pause
from common.admin_base import admin_url
from customers.models import MeterDay, User
from intake.models import ImportedFile
from tests.support import retailer
from tests.support.api import customer_user, staff_user
from tests.support.authenticator import totp
from tests.support.installation import environment, free_port
from tests.support.visitor import posted_forms
from tests.workers.processes import Process, wait_until

pytestmark = pytest.mark.skipif(connection.vendor != "sqlite", reason="it is about the embedded default")

PASSWORD = "a long secret"


class Server:
    def __init__(self, folder):
        self._folder, self._port, self.running = folder, free_port(), None
        self.url = f"http://127.0.0.1:{self._port}"

    def start(self, *flags):
        command = [sys.executable, "manage.py", "serve", "--workers", "1", "--port", str(self._port), *flags]
        self.running = Process(command, environment(self._folder), self._folder / "log")
        wait_until(lambda: "Admin:" in self.running.log or self.running.process.poll() is not None)
        assert "Admin:" in self.running.log

    def processes(self):
        found = []
        for folder in Path("/proc").glob("[0-9]*"):
            with suppress(OSError):
                state, _parent, group = (folder / "stat").read_text().rpartition(")")[2].split()[:3]
                if int(group) == self.running.process.pid and state != "Z":
                    found.append(int(folder.name))
        return found

    def freeze_importer(self):
        """Stop it while it has the write lock. If it was caught between two transactions, let it go on."""
        if not stays_locked() or not (pid := self._importer()):
            return False
        os.kill(pid, signal.SIGSTOP)
        if not (frozen := stays_locked()):
            os.kill(pid, signal.SIGCONT)
        return frozen

    def _importer(self):
        for pid in self.processes():
            with suppress(OSError):
                if any(".claim-upload-" in str(link.readlink()) for link in Path(f"/proc/{pid}/fd").iterdir()):
                    return pid
        return None


@pytest.fixture
def server(transactional_db, settings, tmp_path):
    settings.DATA_DIR = tmp_path
    settings.PASSWORD_HASHERS = ["django.contrib.auth.hashers.PBKDF2PasswordHasher"]
    (tmp_path / "kenshin.sqlite3").symlink_to(connection.settings_dict["NAME"])
    server = Server(tmp_path)
    yield server
    server.running.kill()
    print(server.running.log)  # pytest shows it if the test has failed.
    execute("DROP TRIGGER IF EXISTS endless")


class Browser(requests.Session):
    def __init__(self, server):
        super().__init__()
        self._url, self.trust_env, self.headers["Accept"] = server.url, False, "text/html"
        self.headers["Connection"] = "close"  # Or a request could cross with the server's closing an idle connection.

    def open(self, path):
        return self.get(self._url + path, timeout=60)

    def submit_once(self, page, files=None, *, action="", **typed):
        form = [form for form in posted_forms(page, page.url) if form.action.endswith(action)][-1]
        return self.post(form.action, form.values | typed, files=files, timeout=60)

    def submit(self, *form, **typed):
        """Again while the system is busy, as a job on a loaded machine may make it."""
        (page,) = wait_until(lambda: [page for page in [self.submit_once(*form, **typed)] if page.status_code != 503])
        return page

    def log_in(self, user):
        return self.submit_once(self.open("/account/login/"), action="/login/", login=user.username, password=PASSWORD)


def with_password(*users):
    users[0].set_password(PASSWORD)
    User.objects.filter(pk__in=[user.pk for user in users]).update(password=users[0].password)
    return users


def is_locked():
    with closing(sqlite3.connect(connection.settings_dict["NAME"], timeout=0)) as probe:
        try:
            probe.execute("BEGIN IMMEDIATE")
        except sqlite3.OperationalError:
            return True
    return False


def stays_locked():
    return all(is_locked() and not sleep(0.1) for _look in range(8))


def execute(sql):
    with connection.cursor() as cursor:
        cursor.execute(sql)


def test_logins_and_the_portal_answer_during_a_long_import_which_goes_on_after_a_kill(server):
    retailer.ready_for_july()
    retailer.run()
    clerk, customer = with_password(staff_user("clerk"), customer_user())
    server.start("--no-schedule")
    desk = Browser(server)
    page = desk.log_in(clerk)
    key = re.search(r'class="secret"[^>]*>([^<]+)', page.text)[1].replace(" ", "")
    desk.submit(page, action="/two-step/on/", code=totp(key))

    tables = {"a.csv": retailer.table(retailer.contract(2)), "b.csv": retailer.table(*retailer.readings(2))}
    desk.submit(desk.open("/admin/billing/upload/add/"), [("files", each) for each in tables.items()])
    upload = wait_until(Upload.objects.filter(status="ready").first)
    # Writing the second file never ends, as if it were very large. Its process is then stopped, to spare the processor.
    endless = "WITH RECURSIVE up(n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM up) SELECT count(*) FROM up"
    execute(f"CREATE TRIGGER endless BEFORE INSERT ON {MeterDay._meta.db_table} BEGIN SELECT ({endless}); END")
    with ThreadPoolExecutor(6) as pool:
        confirming = pool.submit(desk.submit, desk.open(admin_url(upload)), action="/confirm/", confirmed="on")
        wait_until(upload.files.filter(state="imported").exists)
        wait_until(server.freeze_importer)
        assert "Being imported" in confirming.result().text

        # More writers than the server has threads.
        payment = desk.open(f"/admin/billing/customeraccount/{customer.customer_id}/enter/?form=payment")
        typed = {"day": "2026-08-20", "method": "transfer", "confirmed": "on"}
        writers = [pool.submit(desk.submit_once, payment, yen=f"1234{n}", **typed) for n in range(5)]
        visitor, colleague = Browser(server), Browser(server)
        assert visitor.open("/healthz").ok
        assert visitor.log_in(customer).url.endswith("/portal/")
        assert "597,107" in visitor.open("/portal/invoices/").text
        asked = colleague.log_in(clerk)
        assert colleague.submit_once(asked, action="/code/", code=totp(key, ahead=30)).url.endswith("/admin/")
        busy = [writer.result() for writer in writers]
    assert {(page.status_code, "The system is busy" in page.text) for page in busy} == {(503, True)}
    assert is_locked()

    server.running.kill()
    wait_until(lambda: not server.processes())
    assert list(Upload.objects.get().files.values_list("name", "state")) == [("a.csv", "imported"), ("b.csv", "new")]
    assert MeterDay.objects.count() == 31
    execute("DROP TRIGGER endless")
    server.start("--no-schedule")
    wait_until(Upload.objects.filter(status="done").exists)
    assert MeterDay.objects.count() == 2 * 31
    assert [ImportedFile.objects.filter(name=name).count() for name in ("a.csv", "b.csv")] == [1, 1]
    assert "597,107" in visitor.open("/portal/invoices/").text
    assert desk.submit(busy[2]).ok
    assert list(Entry.objects.filter(kind="payment").values_list("amount", flat=True)) == [-12342]

    server.running.process.kill()  # Only the first process. The others must notice.
    wait_until(lambda: not server.processes())


def test_a_restored_site_issues_and_sends_nothing_until_it_is_resumed(server):
    retailer.ready_for_july()
    (owner,) = with_password(User.objects.create_superuser("owner"))
    Issuer.objects.update(is_demo=True)  # Its mail goes to a folder.
    Office.objects.create(site_url=server.url, mail_from="billing@example.com")
    Mail.objects.create(key="waiting", to="a@example.com", subject="件名", body="本文")
    cut_off = {"status": "waiting", "user": owner, "operator": "owner"}
    run = Run.objects.create(month=retailer.JULY, invoice_date=date(2026, 8, 5), issue=True, **cut_off)
    pause.begin()
    server.start()
    browser = Browser(server)
    home = browser.log_in(owner)
    assert "paused after a restore" in server.running.log

    # What is asked for during the pause is done, which shows that the jobs have had their turn.
    browser.submit(browser.open("/admin/billing/run/add/"), month="2026-07")
    wait_until(Run.objects.filter(status="done", drafted=1).exists)
    assert (Invoice.objects.count(), Mail.objects.get().status, Run.objects.get(pk=run.pk).status) == (
        0,
        "waiting",
        "waiting",
    )

    assert "Resume mail" not in browser.submit(home, action="/resume/").text
    wait_until(
        lambda: not Mail.objects.filter(status__in=["waiting", "sending"]).exists() and Invoice.objects.count() == 1
    )
    assert Mail.objects.get(key="waiting").status == "sent"

    server.running.process.terminate()
    assert (server.running.exit_code(), server.processes()) == (0, [])
    assert '"ERROR"' not in server.running.log
