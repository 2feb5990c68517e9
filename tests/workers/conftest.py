import os

import pytest

from billing.runs import month_end
from tests.workers import faults, launch
from tests.workers.processes import Cluster


@pytest.fixture
def processes(transactional_db, tmp_path, settings, monkeypatch):
    monkeypatch.setattr(month_end, "BATCH_SIZE", launch.BATCH_SIZE)
    started = Cluster(tmp_path)
    started.env["KENSHIN_DATA_DIR"] = str(tmp_path)  # So it shares the test's `files`.
    yield started
    started.close()
    faults.remove_gates()


@pytest.fixture
def _services():
    if not (os.environ.get("DATABASE_URL") and os.environ.get("REDIS_URL")):
        pytest.skip("needs DATABASE_URL and REDIS_URL")


@pytest.fixture
def cluster(_services, processes, settings):
    settings.CACHES = {"default": settings.CACHES["default"] | {"LOCATION": processes.env["REDIS_URL"]}}
    return processes
