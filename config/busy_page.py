"""Telling a visitor that the database is busy, with their form ready to be sent again."""

import logging

from django.db import connection
from django.http import HttpRequest, HttpResponse
from django.template.loader import render_to_string
from django.urls import reverse
from django.utils.cache import add_never_cache_headers

from common.busy import WAIT_SECONDS, is_busy, waiting_at_most
from common.resending.effects import Effects
from config.language import View

logger = logging.getLogger(__name__)

_TOKEN = "csrfmiddlewaretoken"


class BusyPage:
    """Limits a request's wait for SQLite's write lock, so that waiting writers do not take up every thread.

    The limit ends with the first commit. So the page can say that nothing was saved, and no work is left half done.
    """

    def __init__(self, get_response: View) -> None:
        self.get_response = get_response

    def __call__(self, request: HttpRequest) -> HttpResponse:
        with waiting_at_most(WAIT_SECONDS) as lift:
            vars(request)["writes"] = writes = Effects(on_first=lift)
            with connection.execute_wrapper(writes.watch):
                return self.get_response(request)

    def process_exception(self, request: HttpRequest, error: Exception) -> HttpResponse | None:
        if not is_busy(error) or (request.method == "POST" and vars(request)["writes"].any):
            return None
        logger.warning("A request was put off, because other work holds SQLite's write lock")
        typed = [(name, value) for name, values in request.POST.lists() for value in values if name != _TOKEN]
        has_secret = hasattr(request, "sensitive_post_parameters") or any("password" in name for name in request.POST)
        context = {
            "posted": request.method == "POST",
            # A page cannot hold a file and should not hold a password. The browser still has both.
            "can_send_again": _TOKEN in request.POST and not (request.FILES or has_secret),
            "typed": typed,
            "csrf_token": request.POST.get(_TOKEN),  # The same one, so that it is the same form if sent twice.
            "in_admin": request.path.startswith(reverse("admin:index")),
        }
        response = HttpResponse(render_to_string("503.html", context), status=503, headers={"Retry-After": "10"})
        add_never_cache_headers(response)
        return response
