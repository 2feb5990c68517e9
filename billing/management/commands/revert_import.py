from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from django.core.exceptions import ValidationError
from django.core.management.base import CommandError, CommandParser
from django.utils import timezone
from django.utils.translation import gettext as _

from billing import correction_search
from billing.imports import reverting
from billing.imports.finding import find_import
from billing.management import arguments, file_arguments
from common.commands import DatabaseCommand
from intake.cells import printable
from intake.problems import Refused


class Command(DatabaseCommand):
    help = "Take back the import of the file with this content. Exits 1 if there is none, or it has been reverted."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", type=Path, metavar="FILE")
        parser.add_argument("--reason", default="", metavar="TEXT", help="why, for the record")
        parser.add_argument("--dry-run", action="store_true", help="say what would happen, and change nothing")
        file_arguments.add_answers(parser, "for a table of readings that was imported with several answers")

    def handle(self, *args: Any, **options: Any) -> None:
        answers, reason = file_arguments.answers(options), printable(options["reason"]).strip()
        if len(reason) > 200:
            raise CommandError(_("Give a reason, of up to 200 characters."), returncode=2)
        try:
            with ExitStack() as stack:
                record = find_import(*file_arguments.named_content(options["file"], stack), answers)
            if options["dry_run"]:
                report = reverting.preview(record)
                text = _("%(name)s, imported at %(when)s, would be reverted.")
            else:
                report = reverting.revert(record, operator=arguments.operator(), reason=reason)
                text = _("%(name)s, imported at %(when)s, has been reverted.")
        except Refused as refusal:
            raise CommandError(str(refusal)) from refusal
        except ValidationError as error:
            raise CommandError(" ".join(error.messages)) from error
        heading = text % {"name": record.name, "when": f"{timezone.localtime(record.imported_at):%Y-%m-%d %H:%M}"}
        self.stdout.write("\n  ".join([heading, *_lines(report)]))
        if report.unchecked and not options["dry_run"]:
            correction_search.search()


def _lines(report: reverting.Report) -> Iterator[str]:
    yield report.summary()
    yield from report.cautions
    if report.entry_count:
        yield report.ledger_summary()
    for subject, why in report.left:
        yield _("Not taken back") + f": {subject}: {why}"
    for invoice in report.invoices:
        difference = _("Held") if invoice["difference"] is None else f"{invoice['difference']:+,}"
        yield "{}: {number} {contract} {month} ({})".format(_("Invoices to correct"), difference, **invoice)
    if report.unchecked:
        yield report.unchecked_summary()
    if report.misprinted:
        numbers = ", ".join(invoice["number"] for invoice in report.misprinted)
        yield _("Invoices that print a name or address from this file") + f" ({report.misprinted_count}): {numbers}"
