"""Keeping one damaged row from stopping the work on all the others."""

import logging
from collections.abc import Callable, Iterable, Sequence
from typing import TypeVar

from django.db import InterfaceError, OperationalError

logger = logging.getLogger(__name__)

T = TypeVar("T")
R = TypeVar("R")

OUTAGES = (InterfaceError, OperationalError)
"""The errors that are the database's trouble, and no row's fault."""


class UnknownFormat(Exception):
    """Stored JSON that this release cannot read. The message names its record and the cause, and no person."""


def isolate_failures(
    work: Callable[[Sequence[T]], Iterable[R]], batch: Sequence[T], instead: Callable[[T, Exception], Iterable[R]]
) -> list[R]:
    """Run `work` on a batch, halving it on failure until the faulty item stands alone. `instead` answers for that one.

    So `work` must be safe to repeat, and do any writing in a transaction of its own.
    """
    try:
        return list(work(batch)) if batch else []
    except (*OUTAGES, OSError):
        raise
    except Exception as error:
        if len(batch) == 1:
            return list(instead(batch[0], error))
    half = len(batch) // 2
    return isolate_failures(work, batch[:half], instead) + isolate_failures(work, batch[half:], instead)


def log_and_skip(item: object, error: Exception) -> tuple[()]:
    """Log a contract, or its id, on which daily work failed. The day's billing holds it, which is how staff hear."""
    logger.error("Contract %s was passed over", getattr(item, "pk", item), exc_info=error)
    return ()
