"""Telling whether a request has changed anything."""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from django.db import connection
from django.http import HttpRequest

_WRITE = re.compile(r'\s*(?:INSERT(?: OR \w+)? INTO|UPDATE|DELETE FROM) (?!"django_session")', re.IGNORECASE)


class Effects:
    def __init__(self, on_first: Callable[[], None]) -> None:
        self.any = False
        self._on_first = on_first

    def note(self) -> None:
        if not self.any:
            self.any = True
            self._on_first()

    def watch(self, execute: Callable[..., Any], sql: object, *rest: Any) -> Any:
        result = execute(sql, *rest)
        if not self.any and _WRITE.match(str(sql)):
            connection.on_commit(self.note)
        return result


@contextmanager
def watching_effects(request: HttpRequest, on_first: Callable[[], None]) -> Iterator[Effects]:
    """Watch for writes to the database, and call `on_first` when the first is committed. One rolled back is none."""
    vars(request)["effects"] = effects = Effects(on_first)
    with connection.execute_wrapper(effects.watch):
        yield effects
    # Inside a caller's own transaction, a write that has not been rolled back is as good as committed.
    if any(waiting[1] == effects.note for waiting in connection.run_on_commit):
        effects.note()


def took_effect(request: HttpRequest) -> None:
    """Say that the request must not be repeated although it writes nothing to the database, as when it only mails."""
    if effects := vars(request).get("effects"):
        effects.note()
