"""A browser without scripts: it reads a page's forms, and must send their CSRF tokens."""

from copy import deepcopy
from dataclasses import dataclass, field
from html.parser import HTMLParser
from urllib.parse import urldefrag, urljoin

from django.test import Client, TestCase


@dataclass
class Form:
    action: str
    values: dict = field(default_factory=dict)
    """What a browser would send if nothing were touched."""
    unfilled: dict = field(default_factory=dict)
    """By name, the attributes of each empty box, each unticked one, and each list's first choice."""


class _PostedForms(HTMLParser):
    def __init__(self, url):
        super().__init__()
        self.url, self.forms, self._form, self._select, self._textarea = url, [], None, None, None

    def handle_starttag(self, tag, attrs):
        attrs, form = dict(attrs), self._form
        name, kind, value = attrs.get("name"), attrs.get("type"), attrs.get("value")
        if tag == "form" and attrs.get("method", "").lower() == "post":
            self._form = Form(urldefrag(urljoin(self.url, attrs.get("action") or "")).url)
            self.forms.append(self._form)
        elif not form or "__prefix__" in (name or ""):
            return
        elif tag == "select":
            self._select = attrs
            if "data-ajax--url" in attrs and "multiple" not in attrs:  # A script would fetch its choices.
                form.unfilled[name] = attrs
        elif tag == "option" and self._select and "selected" in attrs and value:
            form.values.setdefault(self._select["name"], []).append(value)
        elif tag == "option" and self._select and value:
            form.unfilled.setdefault(self._select["name"], self._select | {"value": value})
        elif tag == "textarea":
            self._textarea, form.unfilled[name] = name, attrs
        elif tag == "button" and name:
            form.values.setdefault(name, [value or ""])
        elif tag == "input" and name and kind != "submit":
            if "checked" in attrs or (value and kind not in ("checkbox", "radio")):
                form.values.setdefault(name, []).append(value or "on")
            elif kind != "hidden":
                form.unfilled.setdefault(name, attrs)

    def handle_data(self, data):
        if self._textarea and data.strip():
            self._form.values[self._textarea] = [data.strip()]

    def handle_endtag(self, tag):
        self._textarea = None
        if tag == "select":
            self._select = None
        if tag == "form":
            self._form = None


def posted_forms(page, url):
    parser = _PostedForms(url)
    parser.feed(page.text)
    return parser.forms


class Visitor(Client):
    def __init__(self, user=None):
        super().__init__(enforce_csrf_checks=True)
        if user:
            self.force_login(user)

    def request(self, **request):
        with TestCase.captureOnCommitCallbacks(execute=True):
            return super().request(**request)

    def fill(self, url, action=None, **typed):
        """Open the page, and fill in its last form with that action."""
        form = [form for form in posted_forms(self.get(url), url) if form.action == (action or url)][-1]
        form.values |= typed
        return form

    def send(self, form, *, follow=False, **typed):
        return self.post(form.action, form.values | typed, follow=follow)

    def double_click(self, form, *, first_answer="dropped"):
        """Send the form twice, and return the page that is shown.

        The second click makes the browser drop the first answer: at once, or after it has followed its redirect.
        """
        cookies = deepcopy(self.cookies)
        self.send(form, follow=first_answer == "followed")
        if first_answer == "dropped":
            self.cookies = cookies
        return self.send(form, follow=True)
