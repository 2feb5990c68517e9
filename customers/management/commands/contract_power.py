from pathlib import Path
from typing import Any

from django.core.management.base import BaseCommand, CommandError, CommandParser
from django.utils.translation import gettext as _

from customers.equipment.files import read_equipment
from customers.equipment.sheet import sheet
from intake.problems import Refused
from tariffs.rules.equipment.power import contract_power


class Command(BaseCommand):
    help = "Work out contract power from a CSV of kind,rating,count. The last line is the kW. Exits 1 if it is refused."
    requires_system_checks = []

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", type=Path, metavar="FILE")

    def handle(self, *args: Any, **options: Any) -> None:
        path = options["file"]
        try:
            items, cautions = read_equipment(name=path.name, data=path.read_bytes())
        except OSError as error:
            facts = {"name": path, "error": error.strerror}
            raise CommandError(_("%(name)s cannot be read: %(error)s") % facts) from error
        except Refused as refused:
            raise CommandError(str(refused)) from refused
        # With the working and not on stderr, so that the kW is last even when the two streams are joined.
        for caution in cautions:
            self.stdout.write(f"{caution}\n\n")
        self.stdout.write(sheet(contract_power(items)).as_text())
