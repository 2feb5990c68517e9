from pathlib import Path
from typing import Any

from django.core.management.base import CommandError, CommandParser
from django.utils.translation import gettext as _

from billing.imports import import_files
from billing.management import arguments
from common.commands import DatabaseCommand
from intake.problems import Refused


class Command(DatabaseCommand):
    help = "Recognise each file by its content and import it. Exits 1 if a file is refused; the others still go in."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("files", nargs="+", type=Path, metavar="FILE")

    def handle(self, *args: Any, **options: Any) -> None:
        files, refused = [(path.name or str(path), path) for path in options["files"]], 0
        for outcome in import_files(files=files, operator=arguments.operator()):
            if isinstance(outcome, Refused):
                self.stderr.write(str(outcome))
                refused += 1
            else:
                self.stdout.write("\n  ".join([outcome.summary(), *outcome.notices()]))
        if refused:
            raise CommandError(_("Files refused: %(count)d. Nothing in them was imported.") % {"count": refused})
