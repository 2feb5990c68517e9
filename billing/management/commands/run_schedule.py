from typing import Any

from django.utils import timezone

from billing import tasks
from common.commands import DatabaseCommand


class Command(DatabaseCommand):
    help = "Do today's scheduled work if it is not done yet, and send the mail that is due. For cron, without beat."

    def handle(self, *args: Any, **options: Any) -> None:
        for run in tasks.do_day(timezone.localdate()):
            self.stdout.write(run.summary())
