from typing import Any

from django.core.management.base import CommandError
from django.utils import timezone
from django.utils.translation import gettext as _

from billing import tasks
from common import pause
from common.commands import DatabaseCommand
from common.progress import progress_bar


class Command(DatabaseCommand):
    help = "Import the inbox, do the daily job unless it is done, and catch up on mail and PDFs. For cron."

    def handle(self, *args: Any, **options: Any) -> None:
        if pause.since():
            said = _(
                "Mail and the schedule are paused after a restore. Resume them in the admin, or with `kenshin resume`."
            )
            self.stderr.write(said)
            tasks.sweep()  # Uploads and PDFs go on.
            return
        fault = None
        try:
            for entry in tasks.empty_inbox():
                self.stdout.write(f"{entry.name}: {entry.get_state_display()}")
        except OSError as error:  # The day's work does not wait for a folder that is out of reach.
            fault = _("The inbox folder cannot be used: %(error)s") % {"error": error}
        with progress_bar("run_schedule") as show:
            runs = tasks.do_day(timezone.localdate(), on_progress=show)
        for run in runs:
            self.stdout.write(run.summary())
        if fault:
            raise CommandError(fault)
