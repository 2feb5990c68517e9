"""tests/workers/test_compose.py reads the logs of a real web server and real workers."""

import io
import json
import logging
import smtplib

import pytest
from django.db import IntegrityError, transaction

from billing.admin import home
from config.logs import JsonFormatter
from customers.models import User
from tests.support import retailer
from tests.support.installation import environment, kenshin
from tests.support.office import Staff

NAME, ADDRESS = "架空太郎", "taro@example.com"


@pytest.fixture
def logged(caplog):
    """Gives the lines so far, none of which may hold anything personal."""
    out = io.StringIO()
    handler = logging.StreamHandler(out)
    handler.setFormatter(JsonFormatter())
    caplog.set_level(logging.INFO)
    logging.getLogger().addHandler(handler)

    def lines():
        assert [text for text in (NAME, "taro", "%E6") if text in out.getvalue()] == []
        return [json.loads(line) for line in out.getvalue().splitlines()]

    yield lines
    logging.getLogger().removeHandler(handler)


def test_a_request_is_logged_by_its_route_and_never_by_its_address(db, logged):
    clerk = Staff("clerk")
    searched = clerk.get("/admin/customers/customer/", {"q": NAME})
    clerk.get("/admin/customers/customer/taro/change/")
    clerk.get(f"/{NAME}/taro")
    clerk.get("/portal/", headers={"host": "taro.invalid"})
    requests = [line for line in logged() if line["message"] == "Request"]
    assert [(line["route"], line["status"]) for line in requests] == [
        ("admin/customers/customer/", 200),
        ("admin/customers/customer/<path:object_id>/change/", 302),
        (None, 404),
        (None, 400),
    ]
    assert (requests[0]["user_id"], requests[0]["request_id"]) == (clerk.user.pk, searched["X-Request-ID"])
    assert "django.security.DisallowedHost" in [line["logger"] for line in logged()]


def test_a_page_that_fails_is_logged_with_the_place_but_not_the_message(db, logged, monkeypatch):
    def broken(request):
        int(NAME)

    monkeypatch.setattr(home, "home_context", broken)
    clerk = Staff("clerk")
    clerk.raise_request_exception = False
    clerk.get("/admin/", {"q": NAME})
    failure, request = logged()
    assert (failure["error"], failure["request_id"], request["status"]) == ("ValueError", request["request_id"], 500)
    assert "in broken" in failure["traceback"]


def test_exceptions_give_their_class_and_code_and_arguments_only_their_codes(db, logged):
    log = logging.getLogger("billing.anything")
    User.objects.create(username=ADDRESS)
    with pytest.raises(IntegrityError) as twice, transaction.atomic():
        User.objects.create(username=ADDRESS)
    log.error("%s", twice.value, exc_info=twice.value)
    log.error("%s", smtplib.SMTPSenderRefused(550, b"unknown", ADDRESS))
    log.error("%s", FileNotFoundError(2, "No such file", f"{NAME}.csv"))
    log.error("%s in %s: %d, %s, %r", "INV-0001", retailer.JULY, 3, NAME, [ADDRESS])
    logging.getLogger("library").error("Hello %s", "taro")
    logging.getLogger("library").error(f"Hello {NAME}")
    first, *others = [line["message"] for line in logged()]
    assert first.startswith("IntegrityError < ")
    assert others == [
        "SMTPSenderRefused: 550",
        "FileNotFoundError: No such file or directory",
        "INV-0001 in 2026-07: 3, …, '…'",
        "Hello …",
        "…",
    ]


def test_a_command_that_crashes_unwatched_logs_no_message(tmp_path):
    crash = ["shell", "--no-imports", "-c", f"int({NAME!r})"]
    (line,) = kenshin(environment(tmp_path), *crash, exits=1).stderr.splitlines()
    assert (json.loads(line)["error"], NAME in line) == ("ValueError", False)
