"""/healthz and /readyz, for a load balancer or an orchestrator."""

import logging
from collections.abc import Callable
from contextlib import suppress

from django.conf import settings
from django.core.files.storage import default_storage
from django.db import connection
from django.http import HttpRequest, HttpResponse, JsonResponse
from redis import Redis

from common.schema import is_migrated
from config.language import View

logger = logging.getLogger(__name__)


def probes(get_response: View) -> View:
    """Answer the probes. This middleware is first, since they come by plain HTTP to a name that is not the site's."""
    migrated = False

    def database() -> None:
        nonlocal migrated
        with connection.cursor() as cursor:
            cursor.execute("SELECT 1")
        migrated = migrated or is_migrated()  # Slow, and it stays true.
        if not migrated:
            raise NotMigrated

    def middleware(request: HttpRequest) -> HttpResponse:
        if request.path_info == "/healthz":
            return _answer({})
        if request.path_info == "/readyz":
            needs = {"database": database, "files": _check_files}
            return _answer(needs if settings.CELERY_TASK_ALWAYS_EAGER else {**needs, "redis": _check_redis})
        return get_response(request)

    return middleware


class NotMigrated(Exception):
    """`kenshin migrate` has not been run for this release."""


def _check_files() -> None:
    with suppress(FileNotFoundError):  # Unlike `exists`, this tells a missing bucket from a missing file.
        default_storage.listdir("readyz")


def _check_redis() -> None:
    with Redis.from_url(settings.CELERY_BROKER_URL, socket_connect_timeout=2, socket_timeout=2, retry=None) as client:
        client.ping()


def _answer(needs: dict[str, Callable[[], None]]) -> HttpResponse:
    """Run the checks and report each as ok or failed. Anyone may ask, so a failure's cause goes only to the log."""
    states = dict.fromkeys(needs, "ok")
    for name, check in needs.items():
        try:
            check()
        except Exception as error:
            logger.warning("Not ready, because of the %s: %s", name, error)
            states[name] = "failed"
    ready = "failed" not in states.values()
    body = {"status": "ok" if ready else "failed", **states}
    return JsonResponse(body, status=200 if ready else 503, headers={"Cache-Control": "no-store"})
