from typing import Any

from django.utils.translation import gettext as _

from billing import tasks
from billing.management import arguments
from common.commands import DatabaseCommand


class Command(DatabaseCommand):
    help = "End the pause that follows a restore, so that queued mail is sent and the schedule runs."

    def handle(self, *args: Any, **options: Any) -> None:
        resumed = tasks.resume(operator=arguments.operator())
        self.stdout.write(_("Mail and the schedule were resumed.") if resumed else _("Nothing is paused."))
