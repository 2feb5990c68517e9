import logging
import os
from typing import Any

from celery import Celery
from celery.signals import celeryd_init, setup_logging

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "config.settings")

app = Celery("kenshin")
app.config_from_object("django.conf:settings", namespace="CELERY")
app.autodiscover_tasks()


@setup_logging.connect
def _keep_djangos_logging(loglevel: int, **kwargs: Any) -> None:
    """Keep Django's logging. Celery would put in a handler of its own, which prints arguments and error messages."""
    if loglevel < logging.WARNING:  # --loglevel asked for more than Celery's default.
        logging.getLogger().setLevel(loglevel)


@celeryd_init.connect
def _log_warnings_from_the_start(**kwargs: Any) -> None:
    logging.captureWarnings(True)
