from typing import Any

from django.core.management.base import CommandParser
from django.utils.translation import gettext as _

from billing.logins import two_step
from billing.management.arguments import named_user, operator
from common.commands import DatabaseCommand


class Command(DatabaseCommand):
    help = "Forget a user's authenticator and recovery codes, and log them out."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("name", metavar="USER", help="the name with which they log in")

    def handle(self, *args: Any, name: str, **options: Any) -> None:
        if two_step.reset(named_user(name), operator()):
            self.stdout.write(_("Two-step verification is reset for %(name)s.") % {"name": name})
        else:
            self.stdout.write(_("%(name)s has not set up two-step verification.") % {"name": name})
