"""Settings, URLs and the entry points: the `kenshin` command, WSGI and Celery."""

from config.celery import app as celery_app

__all__ = ["celery_app"]
