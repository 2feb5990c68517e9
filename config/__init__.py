"""Settings, URLs and the entry points: the `kenshin` command, WSGI and Celery."""

import gc

from config.celery import app as celery_app

__all__ = ["celery_app"]

# Billing makes millions of short-lived objects and few cycles. At Python's default of 700, a fifth of a run is spent
# looking for them.
gc.set_threshold(50_000, 10, 10)
