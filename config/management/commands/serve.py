import socket
from typing import Any

from django.core.management.base import CommandError, CommandParser
from django.db import connections
from django.utils.translation import gettext as _
from gunicorn.app.base import BaseApplication
from gunicorn.glogging import Logger

from billing.demo.loading import link_to_port
from common.commands import DatabaseCommand
from config import wsgi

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


class Command(DatabaseCommand):
    help = "Serve the admin and the portal."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--host", default="127.0.0.1", help="the address to listen on (default: %(default)s)")
        parser.add_argument("--port", type=int, default=8000, help="default: %(default)s")
        parser.add_argument("--workers", type=int, default=2, help="processes (default: %(default)s)")

    def handle(self, *args: Any, host: str, port: int, workers: int, **options: Any) -> None:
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
        self.stdout.flush()
        connections.close_all()  # The workers must not share this process's connection.
        # Threaded workers are not killed during a long request, such as a run with no Celery worker to take it.
        bind = f"fd://{listener.detach()}"
        log = {"loglevel": "warning", "logger_class": _Log}
        _Server(bind=bind, workers=max(1, workers), threads=4, graceful_timeout=STOP_SECONDS, **log).run()
