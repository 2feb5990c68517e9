from typing import Any

from django.conf import settings
from django.core.management import call_command
from django.core.management.base import CommandError, CommandParser
from django.utils import timezone
from django.utils.translation import gettext as _

from billing.demo import loading
from billing.models import Issuer
from common.commands import DatabaseCommand


class Command(DatabaseCommand):
    help = "Load an invented retailer into an empty database, bill it, print its logins, and serve it."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--no-serve", action="store_true", help="only load it")
        parser.add_argument(
            "--port", type=int, help=f"to serve on and to link to in mail (default: {loading.DEFAULT_PORT})"
        )

    def check_database(self) -> None:
        if loading.holds_real_data():
            raise CommandError(_("This database holds real data. Give the demo an empty KENSHIN_DATA_DIR of its own."))

    def handle(self, *args: Any, no_serve: bool, port: int | None, **options: Any) -> None:
        call_command("migrate", verbosity=0)
        if not Issuer.objects.exists():
            message = _("Loading and billing an invented retailer in %(folder)s …")
            self.stdout.write(message % {"folder": settings.DATA_DIR})
            loading.load(today=timezone.localdate(), port=port or loading.DEFAULT_PORT)
        elif port and no_serve:
            loading.link_to_port(port)
        labels = {
            loading.STAFF: _("Staff login"),
            loading.CLERK: _("Clerk login"),
            loading.APPROVER: _("Approver login"),
            loading.CUSTOMER: _("Customer login"),
        }
        for name, password in loading.new_passwords().items():
            self.stdout.write(f"{labels[name]}: {name} / {password}")
        if not no_serve:
            call_command("serve", port=loading.DEFAULT_PORT if port is None else port, stdout=self.stdout)
