"""Carrying out a form once, however often it is sent."""

import time
from collections.abc import Callable
from dataclasses import replace
from importlib import import_module
from urllib.parse import urlsplit

from django.conf import settings
from django.contrib import auth, messages
from django.http import HttpRequest, HttpResponse
from django.template.loader import render_to_string
from django.urls import reverse
from django.utils import timezone
from django.utils.cache import add_never_cache_headers
from django.utils.http import url_has_allowed_host_and_scheme

from common.claims import claim
from common.resending.effects import watching_effects
from common.resending.submission import ANSWER_SECONDS, Browser, Sending, Submission

View = Callable[[HttpRequest], HttpResponse]

WAIT_SECONDS = 120
"""How long a second sending waits for the first. It takes up one of the server's few threads meanwhile."""
REPLAY_COOKIE = "sent_again"


def once_only(get_response: View) -> View:
    """Give a form's second sending the answer to the first, since a browser shows the last answer of a double click.

    It stands outside the session, CSRF and message middleware, so that the answer has their cookies.
    """

    def middleware(request: HttpRequest) -> HttpResponse:
        if not (submission := Submission.of(request)):
            return get_response(request)
        deadline = time.monotonic() + WAIT_SECONDS
        while time.monotonic() < deadline:
            with claim("form", submission.id) as won:
                if won:
                    return _answer_again(request, submission) or _carry_out(request, submission, get_response)
            time.sleep(0.05)
        return _already_sent(request, None)

    return middleware


def follows_replay(request: HttpRequest) -> bool:
    """Whether a form's second sending has redirected here. The first one's may have been here too, and shown nobody.

    A page that shows something only once asks this, and deletes `REPLAY_COOKIE`.
    """
    salt = f"{request.session.session_key} {request.path}"
    return bool(request.get_signed_cookie(REPLAY_COOKIE, None, salt, max_age=ANSWER_SECONDS))


def _carry_out(request: HttpRequest, submission: Submission, get_response: View) -> HttpResponse:
    browser = Browser.sending(request)
    begun = Sending(timezone.now(), browser, browser, took_effect=True, finished=False)
    with watching_effects(request, lambda: submission.note(begun)) as effects:
        response = get_response(request)
    # A form that changed nothing can simply be carried out again, unless it moved the session on, as a login does.
    if response.status_code < 500 and (effects.any or _leads_on(request, response)):
        is_download = response.streaming or "Content-Disposition" in response  # It is made afresh each time.
        after = browser.after(response)
        if not is_download:
            submission.keep_answer(after, response)
        submission.note(replace(begun, after=after, took_effect=effects.any and not is_download, finished=True))
    return response


def _leads_on(request: HttpRequest, response: HttpResponse) -> bool:
    """Whether the answer is a redirect that refuses nothing."""
    said = getattr(messages.get_messages(request), "_queued_messages", ())
    return "Location" in response and all(message.level < messages.WARNING for message in said)


def _answer_again(request: HttpRequest, submission: Submission) -> HttpResponse | None:
    """Answer a form that this browser has sent before. None if it is to be carried out."""
    first = submission.first_sending()
    if not first or Browser.sending(request) not in (first.before, first.after):
        return None
    if first.after.session and not _is_live(first.after.session):
        return None
    if not (response := submission.answer(first.after)):
        return _already_sent(request, first) if first.took_effect else None
    if path := urlsplit(response.get("Location", "")).path:
        options = {"max_age": ANSWER_SECONDS, "secure": settings.SESSION_COOKIE_SECURE, "httponly": True}
        response.set_signed_cookie(REPLAY_COOKIE, "1", f"{first.after.session} {path}", samesite="Lax", **options)
    return response


def _is_live(session_key: str) -> bool:
    """Whether the session has not been ended, by logging out or by a change to its user."""
    visit = HttpRequest()
    visit.session = import_module(settings.SESSION_ENGINE).SessionStore(session_key)
    if auth.SESSION_KEY in visit.session:
        return auth.get_user(visit).is_authenticated
    return visit.session.session_key is not None  # Loading a session that is gone forgets its key.


def _already_sent(request: HttpRequest, first: Sending | None) -> HttpResponse:
    back = request.headers.get("Referer")
    context = {
        "first": first,
        "back": back if url_has_allowed_host_and_scheme(back, request.get_host()) else "/",
        "in_admin": request.path.startswith(reverse("admin:index")),
    }
    response = HttpResponse(render_to_string("409.html", context), status=409)
    add_never_cache_headers(response)
    return response
