"""Logs as lines of JSON, without personal data.

No pattern finds a customer's name in a text, so nothing is filtered out: only what is known to be harmless is let in.
That is a message's fixed wording, numbers, dates and codes, and an exception's class and place.
"""

import json
import logging
import re
import traceback
from collections.abc import Iterator, Mapping
from contextvars import ContextVar
from datetime import UTC, date, datetime
from os import strerror
from typing import Any

from celery import current_task

from tariffs.rules.months import Month

WITHHELD = "…"

request_id: ContextVar[str] = ContextVar("request_id", default="")

_OURS = ("audit", "backup", "billing", "common", "config", "customers", "intake", "tariffs")
_CODE = re.compile(r"[\w.:-]{1,64}", re.ASCII)
_ABOUT_A_TASK = ("name", "id", "description")

# With no arguments, a message may have had its values put in already. Ours and these never do.
_FIXED_WORDING = re.compile(rf"({'|'.join(_OURS)}|celery(?!\.redirected)|kombu)(\.|$)")

# Their messages speak of servers, the installation or a record's number, and never quote a name or a request.
_ABOUT_THE_SYSTEM = {
    "builtins.ImportError",
    "billiard.exceptions.WorkerLostError",
    "common.faults.UnknownFormat",
    "django.core.exceptions.ImproperlyConfigured",
    "django.db.utils.OperationalError",
    "kombu.exceptions.OperationalError",
    "redis.exceptions.ConnectionError",
    "redis.exceptions.TimeoutError",
}


class JsonFormatter(logging.Formatter):
    """Formats a record as JSON. Our own loggers may add keys, written as they are, with `extra={"facts": {...}}`."""

    def format(self, record: logging.LogRecord) -> str:
        ours = record.name.partition(".")[0] in _OURS
        line: dict[str, Any] = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname,
            "logger": record.name,
            "message": _message(record, ours=ours),
            "pid": record.process,
        }
        if found := getattr(getattr(record, "request", None), "log_id", "") or request_id.get():
            line["request_id"] = found
        if current_task and current_task.request.id:
            line |= {"task": current_task.name, "task_id": current_task.request.id}
        if ours:
            line |= getattr(record, "facts", {})
        if record.exc_info and (error := record.exc_info[1]):
            line |= {"error": _describe(error), "traceback": "".join(_traceback(error))}
        return json.dumps(line, ensure_ascii=False, default=str)


def _message(record: logging.LogRecord, *, ours: bool) -> str:
    if not isinstance(record.msg, str):
        return str(_harmless(record.msg, code=False))
    if record.name == "py.warnings":  # Where it arose, and its class.
        place = re.match(r"\S+:\d+: \w+", record.getMessage())
        return place[0] if place else WITHHELD
    if not record.args:
        return record.msg if _FIXED_WORDING.match(record.name) else WITHHELD
    shown: object
    if isinstance(record.args, Mapping):
        kept = _ABOUT_A_TASK if record.name.startswith("celery.") else ()
        shown = {key: value if key in kept else _harmless(value, code=ours) for key, value in record.args.items()}
    else:
        shown = tuple(_harmless(value, code=ours or record.name == "celery.beat") for value in record.args)
    try:
        return record.msg % shown
    except (TypeError, ValueError, KeyError):
        return record.msg


def _harmless(value: object, *, code: bool) -> object:
    if value is None or isinstance(value, int | float | date | Month):
        return value
    if isinstance(value, BaseException):
        return _describe(value)
    return value if code and isinstance(value, str) and _CODE.fullmatch(value) else WITHHELD


def _describe(error: BaseException) -> str:
    """Describe an error with its causes, as in `OSError < ClientError: AccessDenied`."""
    return " < ".join(map(_headline, _chain(error)))


def _headline(error: BaseException) -> str:
    kind = type(error)
    if any(f"{base.__module__}.{base.__name__}" in _ABOUT_THE_SYSTEM for base in kind.__mro__):
        detail = str(error).partition("\n")[0]
    elif kind.__module__ == "builtins" and isinstance(error, OSError) and isinstance(error.errno, int):
        detail = strerror(error.errno)
    elif kind.__module__.startswith("botocore"):
        detail = (getattr(error, "response", None) or {}).get("Error", {}).get("Code", "")
    else:
        detail = getattr(error, "sqlstate", None) or getattr(error, "smtp_code", "")
    return f"{kind.__name__}: {detail}" if detail else kind.__name__


def _chain(error: BaseException) -> list[BaseException]:
    chain = [error]
    while (cause := chain[-1].__cause__ or chain[-1].__context__) and cause not in chain:
        chain.append(cause)
    return chain


def _traceback(error: BaseException) -> Iterator[str]:
    for link in reversed(_chain(error)):
        yield "Traceback (most recent call last):\n"
        yield from traceback.format_tb(link.__traceback__)
        yield f"{_headline(link)}\n"
