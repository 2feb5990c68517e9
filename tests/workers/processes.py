"""Real processes on the test's database: Redis, Celery workers and commands."""

import os
import shutil
import signal
import subprocess
import sys
from contextlib import suppress
from time import monotonic, sleep
from uuid import uuid4

import redis
from celery import Celery
from django.conf import settings
from django.db import connection

from tests.support import ROOT
from tests.support.installation import free_port

PATIENCE = 90
"""Seconds after which a test that would otherwise hang gives up."""


def wait_until(condition):
    deadline = monotonic() + PATIENCE
    while not (found := condition()):
        assert monotonic() < deadline, "it never happened"
        sleep(0.05)
    return found


class Process:
    def __init__(self, command, env, log):
        self._log = log
        with log.open("w") as out:
            self.process = subprocess.Popen(command, cwd=ROOT, env=env, stdout=out, stderr=out, start_new_session=True)

    @property
    def log(self):
        return self._log.read_text()

    def exit_code(self):
        return self.process.wait(PATIENCE)

    def kill(self):
        """With its children, and with no chance to tidy up."""
        with suppress(ProcessLookupError):
            os.killpg(self.process.pid, signal.SIGKILL)
        self.process.wait()


class Cluster:
    """Whatever it starts is killed by `close`. It has a Redis of its own, unless it is on SQLite."""

    def __init__(self, folder):
        self.folder, self.processes = folder, []
        self.env = {name: value for name, value in os.environ.items() if name != "REDIS_URL"}
        self.env |= {"DJANGO_SETTINGS_MODULE": "config.settings", "KENSHIN_LANGUAGE": "en"}
        if connection.vendor == "postgresql":
            self._port = free_port()
            self.env["REDIS_URL"] = f"redis://127.0.0.1:{self._port}/0"
            self.start_redis()
            self._client = Celery(broker=self.env["REDIS_URL"], set_as_current=False, fixups=[])

    def start(self, *command):
        if connection.vendor == "postgresql":
            self.env["DATABASE_URL"] = "postgres://{USER}@{HOST}:{PORT}/{NAME}".format(**connection.settings_dict)
        self.processes.append(Process(command, self.env, self.folder / f"{len(self.processes)}.log"))
        return self.processes[-1]

    def start_redis(self):
        options = f"--bind 127.0.0.1 --port {self._port} --dir {self.folder} --save".split()
        self.redis_server = self.start(shutil.which("redis-server"), *options, "")
        wait_until(lambda: "Ready to accept" in self.redis_server.log)
        self.redis = redis.Redis.from_url(self.env["REDIS_URL"])

    def _launch(self, *args):
        return self.start(sys.executable, "-m", "tests.workers.launch", *map(str, args))

    def worker(self, *, queues=None, processes=2):
        options = f"--concurrency {processes} --loglevel INFO --without-gossip --without-mingle --without-heartbeat"
        chosen = ["--queues", queues] if queues else []
        return self._launch("celery", "-A", "config", "worker", "-n", str(uuid4()), *options.split(), *chosen)

    def command(self, *args, patience=PATIENCE):
        """`patience` is how long `run_billing` leaves the work to workers."""
        return self._launch(patience, *args)

    def send(self, name, *args, times=1, **kwargs):
        """One message, that many times. Returns its id."""
        task_id, queue = str(uuid4()), settings.CELERY_TASK_ROUTES.get(name, {}).get("queue", "celery")
        for _delivery in range(times):
            self._client.send_task(name, args, kwargs, task_id=task_id, queue=queue)
        return task_id

    def deliver(self, worker, name, *args, times=1, **kwargs):
        """Send, and wait until each delivery has succeeded."""
        task_id = self.send(name, *args, times=times, **kwargs)

        def succeeded():
            log = worker.log
            assert "Traceback" not in log, log
            assert worker.process.poll() is None, log
            return sum(task_id in line and "succeeded" in line for line in log.splitlines()) >= times

        wait_until(succeeded)

    def close(self):
        for process in reversed(self.processes):
            process.kill()
            print(process.log)  # pytest shows it if the test has failed.
