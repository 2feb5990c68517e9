"""A real Celery worker, with Redis and PostgreSQL."""

import os
import subprocess
import sys
from pathlib import Path
from time import monotonic, sleep
from urllib.parse import urlsplit
from uuid import uuid4

import pytest
from celery import Celery
from django.db import connection

PATIENCE = 120
"""Seconds after which a test that would otherwise hang gives up."""


class Worker:
    """Two worker processes on the test database, with a queue that nothing else reads."""

    def __init__(self, log):
        self.log, self.queue = log, f"test-{uuid4()}"
        self.client = Celery(broker=os.environ["REDIS_URL"], set_as_current=False, fixups=[])
        database = urlsplit(os.environ["DATABASE_URL"])._replace(path=f"/{connection.settings_dict['NAME']}")
        options = f"--queues {self.queue} --concurrency 2 --loglevel INFO --without-gossip --without-mingle"
        with log.open("w") as out:
            self.process = subprocess.Popen(
                [sys.executable, "-m", "celery", "-A", "config", "worker", *options.split()],
                cwd=Path(__file__).resolve().parents[2],
                env={**os.environ, "DJANGO_SETTINGS_MODULE": "config.settings", "DATABASE_URL": database.geturl()},
                stdout=out,
                stderr=out,
            )

    def deliver(self, name, *args, times=1, **kwargs):
        """Send one message that many times, and wait until each delivery has succeeded."""
        task_id, deadline = str(uuid4()), monotonic() + PATIENCE
        for _delivery in range(times):
            self.client.send_task(name, args, kwargs, task_id=task_id, queue=self.queue)
        while (log := self.log.read_text()).count(f"[{task_id}] succeeded") < times:
            assert "Traceback" not in log, log
            assert self.process.poll() is None, log
            assert monotonic() < deadline, log
            sleep(0.05)

    def stop(self):
        self.process.terminate()
        try:
            self.process.wait(PATIENCE)
        finally:
            self.process.kill()
            self.client.close()


@pytest.fixture
def worker(transactional_db, tmp_path, settings):
    if not (os.environ.get("DATABASE_URL") and os.environ.get("REDIS_URL")):
        pytest.skip("needs DATABASE_URL and REDIS_URL")
    settings.MEDIA_ROOT = settings.DATA_DIR / "files"  # Where the worker looks.
    started = Worker(tmp_path / "worker.log")
    yield started
    started.stop()
