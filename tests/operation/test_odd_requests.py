"""Requests that are chunked, too large, misaddressed or under way when the server is stopped."""

import http.client
import io
import json
import subprocess
import sys
from contextlib import closing
from datetime import timedelta

import pytest
import yaml
from django.contrib.sessions.models import Session
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import connection
from django.test import Client, RequestFactory
from django.test.client import BOUNDARY, MULTIPART_CONTENT, encode_multipart
from django.urls import reverse
from django.utils import timezone

from billing import tasks
from billing.models import Upload
from config import chunked
from config.management.commands.serve import STOP_SECONDS
from tests.support import ROOT
from tests.support.api import Program, error, staff_user
from tests.support.installation import environment, free_port

TOO_MANY = "At most 100 files can be sent at once. Send them in parts."


@pytest.fixture
def server(transactional_db, settings):
    """`kenshin serve` on the test's database."""
    url = "postgres://{USER}:{PASSWORD}@{HOST}:{PORT}/{NAME}".format(**connection.settings_dict)
    folder = settings.MEDIA_ROOT.parent
    if connection.vendor == "sqlite":
        (folder / "kenshin.sqlite3").symlink_to(connection.settings_dict["NAME"])
    env = environment(folder, DATABASE_URL="" if connection.vendor == "sqlite" else url)
    command = [
        sys.executable,
        "manage.py",
        "serve",
        "--no-schedule",
        "--workers",
        "1",
        "--port",
        str(port := free_port()),
    ]
    with subprocess.Popen(command, cwd=ROOT, env=env, stdout=subprocess.PIPE) as process:
        try:
            assert process.stdout.readline()
            process.port = port
            yield process
        finally:
            process.terminate()


def test_chunked_requests_are_read_and_one_under_way_outlasts_a_stop(server):
    token = {"Authorization": f"Bearer {Program(staff_user('clerk')).secret}"}

    def post(route, content_type, chunks):
        with closing(http.client.HTTPConnection("127.0.0.1", server.port)) as client:
            client.request("POST", f"/api/v1/{route}/", chunks, token | {"Content-Type": content_type})
            return json.load(client.getresponse())

    content = b"a,b\n" + b"1,2\n" * 100
    body = encode_multipart(BOUNDARY, {"files": [SimpleUploadedFile("a.csv", content)]})
    post("uploads", MULTIPART_CONTENT, iter([body[:150], body[150:]]))
    assert Upload.objects.get().files.get().copy.read() == content

    with closing(http.client.HTTPConnection("127.0.0.1", server.port)) as client:
        client.putrequest("POST", "/api/v1/runs/")
        asks = {"Content-Type": "application/json", "Transfer-Encoding": "chunked", "Expect": "100-continue"}
        for header in (token | asks).items():
            client.putheader(*header)
        client.endheaders()
        assert b"100 Continue" in client.sock.recv(100)
        server.terminate()
        client.send(b'a\r\n{"month": \r\na\r\n"2026-07"}\r\n0\r\n\r\n')
        assert json.load(client.getresponse())["month"] == "2026-07"


def test_requests_have_nearly_all_the_time_that_compose_allows():
    assert yaml.safe_load((ROOT / "compose.yaml").read_text())["services"]["web"]["stop_grace_period"] == "2m"
    assert 100 <= STOP_SECONDS < 120


def test_a_chunked_body_has_a_limit(db, monkeypatch):
    monkeypatch.setattr(chunked, "LIMIT", 2**20)
    environ = RequestFactory().post("/api/v1/runs/", headers={"Transfer-Encoding": "chunked"}).environ
    environ |= {"wsgi.input": io.BytesIO(b" " * (2**20 + 1)), "wsgi.input_terminated": True}
    response = chunked.with_length(lambda environ, start: Client().handler(environ))(environ, None)
    assert response.status_code == 400
    assert json.loads(response.content)["message"] == "A request of more than 1 MB must have a Content-Length header."


def test_too_many_files_are_refused_with_the_limit(db, client):
    program = Program(staff_user("clerk"))
    refused = program.upload(*[b"a"] * 101)
    assert (error(refused), refused.json()["message"]) == ((400, "invalid"), TOO_MANY)
    client.force_login(program.user)
    client.get(page := reverse("admin:billing_upload_add"))
    refused = client.post(page, {"files": [SimpleUploadedFile(f"{n}.csv", b"a") for n in range(101)]})
    assert (refused.status_code, TOO_MANY in refused.text, Upload.objects.count()) == (400, True, 0)


@pytest.mark.parametrize(
    ("address", "status"),
    [
        ("/admin/customers/customer/?code=%00", 400),
        ("/admin/customers/customer/?q=a&q=%00&q=b", 400),
        ("/admin/customers/customer/%00/change/", 404),
        ("/portal/?site=%00", 400),
        ("/api/v1/contracts/?customer=%00", 400),
    ],
)
def test_a_nul_in_an_address_does_not_reach_the_database(db, address, status):
    program = Program(staff_user("clerk"))
    program.client.force_login(program.user)
    assert program.client.get(address).status_code == status


def test_a_proxy_that_does_not_pass_the_host_is_told_so(db, client):
    refused = client.get("/admin/", headers={"Host": "web:8000"})
    assert (refused.status_code, "A proxy must pass on the Host header." in refused.text) == (400, True)


def test_the_schedule_clears_expired_sessions(db):
    for key, hours in (("expired", -1), ("live", 1)):
        Session.objects.create(session_key=key, expire_date=timezone.now() + timedelta(hours=hours))
    tasks.daily()
    assert Session.objects.get().pk == "live"
