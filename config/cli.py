"""The `kenshin` command."""

import atexit
import gc
import io
import logging
import sys

from django.conf import settings
from django.core.exceptions import ImproperlyConfigured
from django.core.management import ManagementUtility
from django.core.management.base import BaseCommand

from common.disk import full_disk


class _Utility(ManagementUtility):
    def fetch_command(self, subcommand: str) -> BaseCommand:
        try:
            return super().fetch_command(subcommand)
        except SystemExit:
            # Django exits 1 for an unknown command, which here means a refused file.
            raise SystemExit(2) from None


def main() -> None:
    atexit.register(gc.freeze)  # Or Python spends a third of a short command freeing Django as it exits.
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8")  # Exports are UTF-8 whatever the locale.
    try:
        settings.INSTALLED_APPS  # noqa: B018
    except ImproperlyConfigured as error:
        sys.exit(f"kenshin: {error}")
    if settings.DEBUG or sys.stderr.isatty() or "--traceback" in sys.argv:
        _Utility(sys.argv).execute()
        return
    # Nobody is watching, so this goes to a log, and Python would print whatever an exception's message quotes.
    logging.captureWarnings(True)
    try:
        _Utility(sys.argv).execute()
    except Exception as error:
        if not logging.getLogger().handlers:
            raise  # Django did not get as far as setting up the log, nor as far as any data.
        if cause := full_disk(error):
            sys.exit(f"kenshin: {cause}")
        logging.getLogger(__name__).exception("The command failed. With --traceback it prints the whole message.")
        sys.exit(1)
