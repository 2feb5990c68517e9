from typing import Any

from django.core.management.base import BaseCommand, CommandError
from django.db import DatabaseError, OperationalError
from django.utils.translation import gettext as _

from common.disk import full_disk
from common.faults import UnknownFormat
from common.schema import is_migrated


def outage_cause(error: Exception) -> str:
    return full_disk(error) or _("The database cannot be reached: %(error)s") % {"error": error}


class DatabaseCommand(BaseCommand):
    """A command that needs an up-to-date database, and says so plainly when there is none."""

    def execute(self, *args: Any, **options: Any) -> str | None:
        try:
            self.check_database()
        except OperationalError as error:
            raise CommandError(outage_cause(error)) from error
        try:
            return super().execute(*args, **options)
        except UnknownFormat as error:
            raise CommandError(error) from error
        except (DatabaseError, OSError) as error:
            if cause := full_disk(error):
                raise CommandError(cause) from error
            raise

    def check_database(self) -> None:
        if not is_migrated():
            raise CommandError(_("The database is new or out of date. Run `kenshin migrate` first."))
