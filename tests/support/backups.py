"""Shorthand for tests of backup and restore."""

import io
import shutil
from pathlib import Path

from django.apps import apps
from django.conf import settings
from django.core.management import call_command

from common import guards


def command(*args):
    out = io.StringIO()
    call_command(*map(str, args), stdout=out, stderr=out)
    return out.getvalue()


def contents():
    """Every row as the models give it, and every stored file."""
    rows = {
        model._meta.label: list(model._base_manager.order_by("pk").values())
        for model in apps.get_models(include_auto_created=True)
        if not model._meta.proxy
    }
    folder = Path(settings.MEDIA_ROOT)
    return rows, {path.relative_to(folder): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def start_again():
    """A database as `migrate` leaves it, and an empty storage."""
    guards.remove()
    call_command("flush", interactive=False, verbosity=0)
    shutil.rmtree(settings.MEDIA_ROOT)
