"""Every route, as each kind of visitor. A new route is taken to be private, and fails here until it can be reached."""

import logging
import re
from collections import namedtuple
from contextlib import contextmanager

import pytest
from django.apps import apps
from django.db import connection
from django.template.backends.django import Template
from django.test import Client
from django.urls import get_resolver
from django.utils import timezone

from audit.roles import ROLES
from billing.invoices import rendering
from billing.models import ApiToken, Invitation, Mail, Notice
from config.admin_site import StaffSite
from customers.models import Contract, User
from tests.support import retailer
from tests.support.api import Program, customer_user
from tests.support.office import Staff

OPEN_TO_ALL = {
    "/",
    "/language/",
    "/account/login/",
    "/account/login/code/",
    "/account/logout/",
    "/account/password/reset/",
    "/account/password/reset/1/1/",
    "/account/invitation/1/",
    "/admin/logout/",
    "/api/v1/",
    "/api/v1/schema/",
}
OPEN_TO_ANY_STAFF = {"/admin/", "/admin/jsi18n/", "/admin/password_change/done/"}
ADMINISTRATORS = ("/admin/customers/user/", "/admin/auth/group/")
APPROVERS = re.compile(r"/approval/\d+/decide/|/run/\d+/cancel/")
CUSTOMERS_API = ("contracts", "readings", "invoices", "balances", "tariffs", "indices")
INLINE = re.compile(r"<style|<script(?![^>]*\bsrc=)|<[^>]*\s(style|on[a-z]+)=|javascript:")
PARAMETER = re.compile(r"<[^<>]+>")

Route = namedtuple("Route", ["url", "names_a_thing"])


def patterns(resolver, prefix="/"):
    for each in resolver.url_patterns:
        text = prefix + str(each.pattern)
        if hasattr(each, "url_patterns"):
            yield from patterns(each, text)
        elif not text.endswith("/<path:object_id>/"):  # Django's redirect to an admin page that is walked itself.
            yield text


@pytest.fixture
def routes(db, monkeypatch, caplog):
    """Each has the keys of something of customer C1's, where there is such a thing."""
    caplog.set_level(logging.ERROR, "django.request")  # Or each refusal would format a traceback.
    monkeypatch.setattr(rendering, "render_pdf", lambda *arguments, **options: b"%PDF-")
    retailer.ready_for_july(3)
    retailer.run(contracts=["K1", "K2"])
    retailer.run(issue=False)
    clerk = Staff("asker", "clerk")
    clerk.upload(retailer.table(retailer.contract(4)))
    clerk.ask_to_issue()
    owner = customer_user("C1", manages_users=True)
    Program(owner)
    theirs, today = {"customer": owner.customer}, timezone.localdate()
    keys = {
        "/portal/invoices/": 1,
        "/portal/sites/": Contract.objects.get(number="K1").pk,
        "/portal/statements/": owner.customer_id,
        "/portal/notices/": Notice.objects.create(**theirs, kind="general", mail=Mail.objects.first()).pk,
        "/portal/tokens/": ApiToken.objects.get().pk,
        "/portal/users/": User.objects.create(**theirs, username="colleague").pk,
        "/portal/invitations/": Invitation.objects.create(**theirs, invited_by=owner, expires_on=today).pk,
        "/account/": 1,
        "/api/v1/contracts/": "K1",
        "/api/v1/invoices/": "00000001",
        "/api/v1/balances/": "C1",
        "/api/v1/tariffs/": "okitama-commercial",
        "/api/v1/drafts/<billing_month:month>/": "K3",
        **{f"/api/v1/{name}/": 1 for name in ("uploads", "runs", "issue-requests")},
        "/admin/r/": 1,
    }
    for model in apps.get_models():
        first = model._default_manager.order_by("pk").values_list("pk", flat=True).first()
        keys[f"/admin/{model._meta.app_label}/{model._meta.model_name}/"] = first or 1

    def filled(pattern):
        if "<" not in pattern:
            return pattern
        [key] = [key for start, key in keys.items() if pattern.startswith(start)]
        pattern = pattern.replace("<billing_month:month>", "2026-07").replace("<int:line>", "2")
        return PARAMETER.sub(str(key), pattern)

    # The admin's two regular expressions are its index of an app, and its page for an unknown address.
    found = [text for text in patterns(get_resolver()) if not text.startswith(("/admin/^", "/admin/(?P<url>"))]
    return [Route(filled(text), "<" in text) for text in dict.fromkeys([*found, "/admin/billing/"])]


def under(routes, *starts):
    return [route for route in routes if route.url.startswith(starts) and route.url not in OPEN_TO_ALL]


def logged_in(user):
    client = Client()
    client.force_login(user)
    return client


@contextmanager
def writing_nothing():
    def refuse(execute, sql, *rest):
        assert not re.match(r'(INSERT INTO|UPDATE|DELETE FROM) "(?!django_session|billing_invoicepdf)', sql)
        return execute(sql, *rest)

    with connection.execute_wrapper(refuse):
        yield


def is_sent_to_log_in(answer):
    return answer.status_code == 302 and answer.url.startswith(("/account/login/", "/admin/login/"))


def test_outsiders_get_nothing(routes):
    nobody, owner = Client(), User.objects.get(username="user-C1")
    neighbour = customer_user("C2", manages_users=True)
    browser, program, own_program = logged_in(neighbour), Program(neighbour).client, Program(owner).client
    for url, _named in under(routes, "/"):
        for answer in (nobody.get(url), nobody.post(url)):
            assert answer.status_code in (401, 405) if url.startswith("/api/") else is_sent_to_log_in(answer), url
            assert "default-src 'none'" in answer["Content-Security-Policy"]
    for url, _named in under(routes, "/admin/"):
        assert browser.post(url).status_code == 403 if url == "/admin/login/" else is_sent_to_log_in(browser.post(url))

    owners = logged_in(owner)
    for url, named in under(routes, "/portal/"):
        url += "?month=2026-08" if "/statements/" in url else ""
        mine, theirs = owners.get(url), browser.get(url)
        assert mine.status_code in (200, 302, 405) or not named, url  # Or a 404 below would prove nothing.
        assert not ("text/html" in mine["Content-Type"] and INLINE.search(mine.text)), url
        if named:
            assert theirs.status_code == (405 if mine.status_code == 405 else 404), url
            assert browser.post(url).status_code in (404, 405), url
        else:
            assert not re.search(r"\bK1\b|第1工場|商事1|colleague", theirs.getvalue().decode(errors="replace")), url

    for url, named in under(routes, "/api/"):
        assert browser.get(url).status_code in (401, 405), url
        if (resource := url.split("/")[3]) not in CUSTOMERS_API:
            assert {program.get(url).status_code, program.post(url).status_code} <= {403, 405}, url
        elif resource == "readings" or (named and resource != "tariffs"):
            url += "" if named else "?contract=K1"
            assert (own_program.get(url).status_code, program.get(url).status_code) == (200, 404), url
        else:
            assert not re.search('"K1"|"C1"', program.get(url).text), url


@pytest.mark.parametrize("role", ["no role", *ROLES])
def test_staff_reach_what_their_role_allows(routes, role, monkeypatch):
    staff = Staff(role)
    monkeypatch.setattr("django.contrib.auth.get_user", lambda request: staff.user)  # Reads the permissions only once.
    monkeypatch.setattr(StaffSite, "get_app_list", lambda *arguments: [])  # The menu is slow, and grants nothing.
    if role != "administrator":  # Drawing is most of a page's time, and their pages are among the administrator's.
        monkeypatch.setattr(Template, "render", lambda *arguments, **options: "")
    for url, named in under(routes, "/portal/"):
        assert staff.get(url).status_code in (404, 405) or not named, url
    for url, _named in under(routes, "/admin/"):
        answer = staff.get(url)
        assert answer.status_code < 500, url
        assert not ("text/html" in answer["Content-Type"] and INLINE.search(answer.text)), url
        if role == "no role" or (role != "administrator" and url.startswith(ADMINISTRATORS)):
            assert answer.status_code in (302, 403, 404) or url in OPEN_TO_ANY_STAFF, url
        if role in ("no role", "viewer") or (role == "approver" and not APPROVERS.search(url)):
            with writing_nothing():
                staff.post(url, {"post": "yes"})
    if role != "no role":
        program = Program(staff.user).client
        for url, _named in under(routes, "/api/"):
            assert program.get(url).status_code in (200, 400, 404, 405), url
            may_post = role in ("clerk", "administrator") or url == "/api/v1/quotes/"
            assert may_post or program.post(url).status_code in (403, 405), url
