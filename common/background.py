"""Jobs that a server does in processes of its own, where there is no broker.

Nothing is queued. A job looks in the database for what is owed, and `ring` only tells it to look. Each time it gets a
fresh process, so a crash or a leak ends with that process.
"""

import logging
import multiprocessing
import os
import signal
import time
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from multiprocessing.connection import wait
from multiprocessing.process import BaseProcess

from django.conf import settings
from django.db import connections

from common.busy import wait_without_limit

logger = logging.getLogger(__name__)

STOP_SECONDS = 60
"""How long `uninterrupted` work may go on after a stop."""
_RESTART_SECONDS, _LONGEST_REST = 5, 600
"""The rest of a job that was killed. It doubles each time in a row, since the work may be what kills it."""
_LOOK_SECONDS = 0.5

_bells: dict[str, tuple[int, int]] = {}
"""Each job's pipe, which every process that is forked from the server inherits."""


def is_running() -> bool:
    """Whether this process belongs to a server that has background jobs."""
    return bool(_bells)


def has_workers() -> bool:
    """Whether tasks are done by another process: Celery's workers, or the server's own."""
    return is_running() or not settings.CELERY_TASK_ALWAYS_EAGER


def ring(name: str) -> None:
    """Have the job started or, if it is running, started again afterwards."""
    with suppress(BlockingIOError):  # A full pipe has rung already.
        os.write(_bells[name][1], b".")


@contextmanager
def uninterrupted() -> Iterator[None]:
    """Put off a stop until the end of the block. Otherwise it ends a job at once, and its transaction is undone."""
    signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGTERM])
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_UNBLOCK, [signal.SIGTERM])


class Supervisor:
    """A child process that starts each job when it is rung or due. Make it before the server forks its workers."""

    def __init__(self, jobs: Mapping[str, Callable[[], object]], due: Callable[[], Iterable[str]]) -> None:
        """`due` is asked twice a second for the names of the jobs to ring. It must not use the database."""
        self._jobs, self._due = jobs, due
        self._pid, self._started_at, self._stopping = 0, -float("inf"), False
        for name in jobs:
            _bells[name] = os.pipe()
            for end in _bells[name]:
                os.set_blocking(end, False)

    def keep_alive(self, *, closing: Iterable[int]) -> None:
        """Start the process unless it is running. It closes these descriptors, so that it holds no port."""
        if self._is_alive() or time.monotonic() < self._started_at + _RESTART_SECONDS:
            return
        server, self._started_at = os.getpid(), time.monotonic()
        if pid := os.fork():
            self._pid = pid
            return
        try:
            for descriptor in closing:
                os.close(descriptor)
            self._supervise(server)
        except Exception:
            logger.exception("The background process failed")
        finally:
            os._exit(0)

    def ask_to_stop(self) -> None:
        if self._is_alive():
            os.kill(self._pid, signal.SIGTERM)

    def wait(self) -> None:
        while self._is_alive():
            self.ask_to_stop()  # One that had only just begun may have missed it.
            time.sleep(0.05)

    def _is_alive(self) -> bool:
        with suppress(ChildProcessError):  # gunicorn reaps every child.
            if self._pid and not os.waitpid(self._pid, os.WNOHANG)[0]:
                return True
        self._pid = 0
        return False

    def _supervise(self, server: int) -> None:
        signal.signal(signal.SIGCHLD, signal.SIG_DFL)
        signal.signal(signal.SIGTERM, lambda *_: setattr(self, "_stopping", True))
        for from_terminal in (signal.SIGINT, signal.SIGQUIT, signal.SIGHUP):  # The server decides what they mean.
            signal.signal(from_terminal, signal.SIG_IGN)
        running: dict[str, BaseProcess] = {}
        resting_until = dict.fromkeys(self._jobs, 0.0)
        rests: dict[str, float] = {}
        try:
            while not self._stopping and os.getppid() == server:
                for name in self._due():
                    ring(name)
                for name in [name for name, process in running.items() if not process.is_alive()]:
                    if (code := running.pop(name).exitcode or 0) < 0:
                        rest = rests[name] = min(2 * rests.get(name, _RESTART_SECONDS / 2), _LONGEST_REST)
                        logger.error("The job %s was ended by signal %d, and starts again in %g s", name, -code, rest)
                        resting_until[name] = time.monotonic() + rest
                        ring(name)
                    else:
                        rests.pop(name, None)
                rested = [name for name, until in resting_until.items() if until <= time.monotonic()]
                idle = {_bells[name][0]: name for name in rested if name not in running}
                ready = wait([*idle, *(process.sentinel for process in running.values())], _LOOK_SECONDS)
                for bell, name in idle.items():
                    if bell in ready and not self._stopping:
                        os.read(bell, 1 << 16)
                        running[name] = self._start(name)
        finally:
            _end(list(running.values()))

    def _start(self, name: str) -> BaseProcess:
        process = multiprocessing.get_context("fork").Process(target=self._do, args=[name], name=name)
        with uninterrupted():  # Or a stop could reach the job while it still has this process's handler.
            process.start()
        return process

    def _do(self, name: str) -> None:
        signal.signal(signal.SIGTERM, signal.SIG_DFL)
        signal.pthread_sigmask(signal.SIG_UNBLOCK, [signal.SIGTERM])
        try:
            wait_without_limit()
            self._jobs[name]()
        except Exception:
            logger.exception("The job %s failed", name)
        finally:
            connections.close_all()


def _end(processes: list[BaseProcess]) -> None:
    deadline = time.monotonic() + STOP_SECONDS
    for process in processes:
        process.terminate()
    for process in processes:
        process.join(max(0, deadline - time.monotonic()))
        process.kill()
