import socket
from typing import Any

from django.conf import settings
from django.core.management.base import CommandError, CommandParser
from django.db import connections
from django.utils.translation import gettext as _
from gunicorn.app.base import BaseApplication
from gunicorn.arbiter import Arbiter
from gunicorn.glogging import Logger

from billing.demo.loading import link_to_port
from common import pause
from common.background import Supervisor
from common.commands import DatabaseCommand
from config import jobs, wsgi

STOP_SECONDS = 110
"""How long requests may take to finish after a stop. It is within the `stop_grace_period` of compose.yaml."""


class _Log(Logger):  # type: ignore[misc]
    def setup(self, cfg: object) -> None:
        """Send gunicorn's errors to Django's log. Its own handler would print the addresses of requests that fail."""
        super().setup(cfg)
        self.error_log.handlers, self.error_log.propagate = [], True


class _Server(BaseApplication):  # type: ignore[misc]
    def __init__(self, **options: object) -> None:
        self.options = options
        super().__init__()

    def load_config(self) -> None:
        for name, value in self.options.items():
            self.cfg.set(name, value)

    def load(self) -> object:
        return wsgi.application


class _ArbiterWithJobs(Arbiter):  # type: ignore[misc]
    """gunicorn's main process, which also keeps the supervisor of the background jobs alive."""

    def __init__(self, server: _Server, supervisor: Supervisor) -> None:
        self._supervisor = supervisor
        super().__init__(server)

    def manage_workers(self) -> None:
        self._supervisor.keep_alive(closing=[listener.fileno() for listener in self.LISTENERS])
        super().manage_workers()

    def stop(self, graceful: bool = True) -> None:
        self._supervisor.ask_to_stop()
        super().stop(graceful)
        self._supervisor.wait()


class Command(DatabaseCommand):
    help = "Serve the admin and the portal. Without Redis, also do long work in the background, and run the schedule."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--host", default="127.0.0.1", help="the address to listen on (default: %(default)s)")
        parser.add_argument("--port", type=int, default=8000, help="default: %(default)s")
        parser.add_argument("--workers", type=int, default=2, help="processes (default: %(default)s)")
        parser.add_argument("--no-schedule", action="store_true", help="leave the daily job and the inbox to cron")

    def handle(self, *args: Any, host: str, port: int, workers: int, no_schedule: bool, **options: Any) -> None:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        address = f"[{host}]:{port}" if ":" in host else f"{host}:{port}"
        try:
            listener = socket.create_server((host, port), family=family)
        except (OSError, OverflowError) as error:
            cause = _("Cannot listen on %(address)s: %(error)s. Choose another with --host or --port.")
            raise CommandError(cause % {"address": address, "error": error}) from error
        if listener.getsockname()[0] == "127.0.0.1":  # On any other address, the port may be mapped to another.
            link_to_port(listener.getsockname()[1])
        self.stdout.write(_("Admin: %(url)s") % {"url": f"http://{address}/admin/"})
        self.stdout.write(_("Customer portal: %(url)s") % {"url": f"http://{address}/portal/"})
        if pause.since():
            self.stdout.write(_("Mail and the schedule are paused after a restore. Resume them in the admin."))
        self.stdout.flush()
        connections.close_all()  # The workers must not share this process's connection.
        # Threaded workers are not killed during a long request, such as a download.
        bind = f"fd://{listener.detach()}"
        log = {"loglevel": "warning", "logger_class": _Log}
        server = _Server(bind=bind, workers=max(1, workers), threads=4, graceful_timeout=STOP_SECONDS, **log)
        if settings.CELERY_TASK_ALWAYS_EAGER:
            _ArbiterWithJobs(server, Supervisor(jobs.JOBS, jobs.Timetable(only_sweep=no_schedule).due)).run()
        else:
            server.run()
