"""compose.yaml's own commands and settings, run without Docker, through a billed month.

Only addresses are changed. Each process gets a data folder of its own and the files go to a bucket, so nothing here
can lean on a shared disk.
"""

import json
import os
import re
import shlex
import signal
import subprocess
import sys
import tomllib
from contextlib import ExitStack, suppress
from urllib.parse import quote
from urllib.request import urlopen

import psycopg
import pytest
import yaml
from aiosmtpd.controller import Controller

from billing.invoices.system_check import FONTS, LIBRARIES
from tests.support import ROOT, retailer
from tests.support.bucket import serving_bucket
from tests.support.installation import empty_postgresql, environment, free_port
from tests.support.mail_server import Inbox
from tests.workers.processes import wait_until

DOT_ENV = {"POSTGRES_PASSWORD": "invented", "KENSHIN_SECRET_KEY": "invented-" * 6}
PROGRAMS = {
    "kenshin": [sys.executable, "manage.py"],
    "celery": [sys.executable, "-m", "celery"],
    "python": [sys.executable],
}


def services():
    def value(found):
        return DOT_ENV[found[1]] if found[2] == "?" else DOT_ENV.get(found[1], found[3])

    return yaml.safe_load(re.sub(r"\$\{(\w+):([?-])([^}]*)}", value, (ROOT / "compose.yaml").read_text()))["services"]


class Stack:
    def __init__(self, folder, closing, **settings):
        self.services, self.folder, self.closing, self.settings = services(), folder, closing, settings
        self.port, self.running = free_port(), {}

    def _options(self, name, command):
        words = shlex.split(command) if isinstance(command, str) else command
        words = [word.replace("0.0.0.0", "127.0.0.1").replace("8000", str(self.port)) for word in words]
        variables = self.services[name].get("environment", {}) | self.settings
        args = [*PROGRAMS.get(words[0], words[:1]), *words[1:]]
        return {"args": args, "cwd": ROOT, "env": environment(self.folder / name, **variables)}

    def run(self, name, command=None, *arguments):
        """Like `docker compose run`."""
        options = self._options(name, command or self.services[name]["command"])
        options["args"] += map(str, arguments)
        done = subprocess.run(**options, capture_output=True, text=True, timeout=300)
        assert done.returncode == 0, done.stderr
        return done.stdout

    def up(self, name, *arguments):
        options = self._options(name, self.services[name]["command"])
        options["args"] += map(str, arguments)
        with (self.folder / f"{name}.out").open("w") as out, (self.folder / f"{name}.log").open("w") as log:
            self.running[name] = process = subprocess.Popen(**options, stdout=out, stderr=log, start_new_session=True)
        self.closing.callback(self._kill, process)

    @staticmethod
    def _kill(process):
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
        process.wait()

    def stop(self, names):
        """Each one's exit status."""
        for name in names:
            self.running[name].terminate()
        return {name: self.running[name].wait(120) for name in names}

    def logs(self, pattern="*.log"):
        return "".join(path.read_text() for path in sorted(self.folder.glob(pattern)))

    def get(self, path):
        with suppress(OSError), urlopen(f"http://127.0.0.1:{self.port}{path}", timeout=60) as response:
            return response.read()


@pytest.fixture
def inbox():
    return Inbox()


@pytest.fixture
def stack(tmp_path, inbox):
    if not os.environ.get("DATABASE_URL"):
        pytest.skip("needs DATABASE_URL, and Redis installed")
    with ExitStack() as closing:
        mail = Controller(inbox, hostname="127.0.0.1", port=free_port(), ready_timeout=60)
        mail.start()
        closing.callback(mail.stop)
        redis = free_port()
        addresses = {
            "DATABASE_URL": closing.enter_context(empty_postgresql()),
            "REDIS_URL": f"redis://127.0.0.1:{redis}/0",
            "EMAIL_URL": f"smtp://127.0.0.1:{mail.port}",
        }
        made = Stack(tmp_path, closing, **addresses, **closing.enter_context(serving_bucket("compose")))
        made.up("redis", "--bind", "127.0.0.1", "--port", redis, "--dir", tmp_path)
        yield made
        print(made.logs())


def write_july(folder):
    tables = [
        retailer.table(retailer.ISSUER),
        retailer.table(retailer.adjustment()),
        retailer.table(*(retailer.contract(site, email=f"keiri{site}@example.com") for site in (1, 2))),
        retailer.table(*map(retailer.statement, (1, 2))),
        retailer.table(*retailer.readings(1), *retailer.readings(2)),
    ]
    for number, data in enumerate(tables):
        (folder / f"{number}.csv").write_bytes(data)
    return sorted(folder.glob("*.csv"))


def test_the_processes_bill_a_month_log_nothing_personal_and_stop_cleanly(stack, inbox, tmp_path):
    stack.run("migrate")
    lasting = [name for name, service in stack.services.items() if "build" in service and name != "migrate"]
    for name in lasting:
        stack.up(name)
    ready = wait_until(lambda: stack.get("/readyz"))
    assert json.loads(ready) == dict.fromkeys(["status", "database", "files", "redis"], "ok")
    stack.run("web", stack.services["web"]["healthcheck"]["test"][1:])

    stack.run("web", "kenshin import_files", *write_july(tmp_path))
    office = "Office.objects.create(site_url='https://billing.example.com', mail_from='billing@example.com')"
    stack.run("web", "kenshin shell -c", f"from billing.models import Office; {office}")
    stack.run("web", "kenshin run_billing 2026-07 --issue --date 2026-08-05")
    with psycopg.connect(stack.settings["DATABASE_URL"], autocommit=True) as database:
        stored = "SELECT total FROM billing_invoice i JOIN billing_invoicepdf ON invoice_id = i.id WHERE sha256 <> ''"
        wait_until(lambda: database.execute(stored).fetchall() == [(retailer.JULY_TOTAL,)] * 2)
    wait_until(lambda: sum(to[0].startswith("keiri") for to, _message in inbox.messages) == 2)
    assert "invoices 2, stored PDFs 2" in stack.run("web", "kenshin verify")

    # A name in a search, and in the arguments of a task whose error quotes it.
    assert stack.get(f"/admin/customers/customer/?q={quote('架空商事')}")
    mistaken = ["--args", '["2026-07"]', "--kwargs", json.dumps({"contracts": ["架空商事1"]})]
    stack.run("web", "celery -A config call billing.run_month", *mistaken)
    wait_until(lambda: "ValueError" in stack.logs("worker.log"))

    assert stack.stop(lasting) == dict.fromkeys(lasting, 0)
    assert [line for line in stack.logs().splitlines() if not line.startswith("{")] == []
    lines = [json.loads(line) for line in stack.logs().splitlines()]
    assert {"admin/customers/customer/", "billing.run_month"} <= {
        line.get("route") or line.get("task") for line in lines
    }
    assert [
        name for name in lasting if name.startswith("worker") and " succeeded " not in stack.logs(f"{name}.log")
    ] == []
    assert "beat: Starting" in stack.logs("beat.log")
    personal = ("架空", "%E6", "\\u67b6", "keiri", retailer.point(), "invented")
    assert [text for text in personal if text in stack.logs() + stack.logs("*.out")] == []


def test_the_image_is_given_every_package_and_what_pdfs_need():
    wheel = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["hatch"]["build"]["targets"]["wheel"]
    let_in = re.findall(r"^!(.+)", (ROOT / ".dockerignore").read_text(), re.MULTILINE)
    assert {*wheel["packages"], *wheel["force-include"]} <= set(let_in)
    assert set((LIBRARIES | FONTS).values()) <= set((ROOT / "Dockerfile").read_text().split())
