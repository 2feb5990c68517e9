import socket

import pytest
from django.db import OperationalError, connection
from django.db.migrations.recorder import MigrationRecorder


@pytest.mark.parametrize("path", ["/healthz", "/readyz"])
def test_a_probe_needs_no_login_no_https_and_no_host_name(db, client, settings, path):
    settings.SECURE_SSL_REDIRECT = True
    response = client.get(path, headers={"host": "pod-7.invalid:8000"})
    assert (response.status_code, response.json()["status"]) == (200, "ok")


def test_without_its_database_the_site_is_alive_but_not_ready(db, client):
    def down(*args):
        raise OperationalError("the server closed the connection")

    with connection.execute_wrapper(down):
        assert client.get("/healthz").status_code == 200
        response = client.get("/readyz")
    assert (response.status_code, response.json()) == (503, {"status": "failed", "database": "failed", "files": "ok"})


def test_it_is_not_ready_before_migrate(db, client):
    MigrationRecorder(connection).migration_qs.filter(app="sessions").delete()
    assert client.get("/readyz").json()["database"] == "failed"


def test_it_is_not_ready_without_redis_or_its_files(db, client, settings):
    settings.MEDIA_ROOT.touch()
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        settings.CELERY_TASK_ALWAYS_EAGER = False
        settings.CELERY_BROKER_URL = f"redis://127.0.0.1:{deaf.getsockname()[1]}/0"
        states = client.get("/readyz").json()
    assert states == {"status": "failed", "database": "ok", "files": "failed", "redis": "failed"}
