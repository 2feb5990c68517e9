"""Every form on every page that the route walk reaches, filled in with whatever will do and sent twice."""

import re
from copy import deepcopy

from django.apps import apps
from django.db import connection, transaction
from django.utils import timezone

from customers.models import User
from tests.journeys.test_walking_every_route import routes  # noqa: F401
from tests.support import ROOT
from tests.support.api import staff_user
from tests.support.visitor import Visitor, posted_forms

GUESSES = {"mail": "new@example.com", "password": "a long invented phrase", "month": "2026-07"}


def guess(name, attributes):
    if attributes.get("type") in ("checkbox", "radio") or "value" in attributes:
        return attributes.get("value", "on")
    if field := attributes.get("data-field-name"):
        model = apps.get_model(attributes["data-app-label"], attributes["data-model-name"])
        return model._meta.get_field(field).related_model.objects.values_list("pk", flat=True).first() or ""
    if "vDateField" in attributes.get("class", ""):
        return str(timezone.localdate())
    return next((text for part, text in GUESSES.items() if re.search(part, name)), "1")


def filled(form):
    wanted = {name: each for name, each in form.unfilled.items() if "required" in each or "confirm" in name}
    wanted |= {name: each for name, each in form.unfilled.items() if name in ("reason", "scopes", "_selected_action")}
    return {name: guess(name, each) for name, each in wanted.items() if each.get("type") != "file"} | form.values


def send(visitor, form):
    """The answer, and the tables that were written to, apart from the sessions'."""
    tables = set()

    def watch(execute, sql, *rest):
        tables.update(re.findall(r'(?:INTO|UPDATE|DELETE FROM) "(?!django_session)(\w+)"', str(sql)))
        return execute(sql, *rest)

    with connection.execute_wrapper(watch):
        return visitor.post(form.action, filled(form)), tables


def rows(tables):
    with connection.cursor() as cursor:
        return {name: (cursor.execute(f'SELECT * FROM "{name}" ORDER BY 1'), cursor.fetchall())[1] for name in tables}


def is_carried_out_once(visitor, form):
    """Send the form twice, and take it all back. False if it changed nothing, as when it was refused."""
    cookies = deepcopy(visitor.cookies)
    with transaction.atomic():
        first, tables = send(visitor, form)
        assert first.status_code < 500, form.action
        after, visitor.cookies = rows(tables), deepcopy(cookies)
        second, written_again = send(visitor, form) if tables else (None, None)
        transaction.set_rollback(True)
    visitor.cookies = cookies
    if rows(tables) == after:
        return False
    assert not written_again, form.action
    assert (second.content, second.get("Location")) == (first.content, first.get("Location")), form.action
    for name, cookie in first.cookies.items():
        assert second.cookies[name].OutputString() == cookie.OutputString(), form.action
    return True


def test_a_second_sending_changes_nothing_and_gets_the_same_answer(routes, settings, tmp_path):  # noqa: F811
    settings.CACHES = {"default": {"BACKEND": "common.cache.FileCache", "LOCATION": tmp_path / "cache"}}
    staff, owner = Visitor(staff_user("administrator")), Visitor(User.objects.get(username="user-C1"))
    visitors = {"admin": [staff], "portal": [owner], "account": [Visitor(), owner]}
    sent, carried_out = set(), set()
    for url in (route.url for route in routes):
        for visitor in visitors.get(url.split("/")[1], ()):
            page = visitor.get(url)
            for form in posted_forms(page, url) if page.status_code == 200 and not page.streaming else ():
                if (key := (visitor, form.action, *form.values.get("action", ()))) not in sent:
                    sent.add(key)
                    if is_carried_out_once(visitor, form):
                        carried_out.add(form.action)
    assert len(sent) > 80
    assert len(carried_out) > 20
    assert {"/admin/billing/item/add/", "/portal/tokens/", "/portal/users/"} <= carried_out


def test_every_posted_form_in_a_template_has_the_token_that_tells_a_second_sending():
    """This reaches the forms that the walk does not, as they appear only in some state."""
    with_token = re.compile(r'{% csrf_token %}|{% include "account/(fields|code)\.html"')
    found = 0
    for template in (ROOT / "templates").rglob("*.html"):
        for form in re.findall(r'<form[^>]*method="post".*?</form>', template.read_text(), re.DOTALL):
            assert with_token.search(form), template
            found += 1
    assert found > 50
