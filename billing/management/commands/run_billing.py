from typing import Any

from django.core.management.base import CommandError, CommandParser
from django.utils import timezone
from django.utils.translation import gettext as _

from billing.management import arguments
from billing.models import Run
from billing.runs import holds, month_end
from billing.tasks import follow_up
from common.commands import DatabaseCommand


class Command(DatabaseCommand):
    help = "Draft a month's bills and, with --issue, issue those that are not held. Exits 3 if any bill is held."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("month", type=arguments.month, metavar="YYYY-MM")
        parser.add_argument("--issue", action="store_true", help="issue every bill that is not held")
        parser.add_argument(
            "--date", type=arguments.day, metavar="YYYY-MM-DD", help="the invoice date (default: today)"
        )
        parser.add_argument(
            "--correct", action="store_true", help="with --issue, replace invoices whose amount has changed"
        )
        parser.add_argument("--no-pdf", action="store_true", help="leave the PDFs until they are asked for")
        parser.add_argument(
            "--metering-day", type=int, choices=range(1, 32), metavar="D", help="only this metering day"
        )
        parser.add_argument("--contract", action="append", metavar="NUMBER", help="only this contract; may be repeated")

    def handle(self, *args: Any, **options: Any) -> None:
        contracts = options["contract"] or []
        if unknown := month_end.unknown_contracts(contracts):
            raise CommandError(_("No such contract: %(numbers)s") % {"numbers": ", ".join(unknown)}, returncode=2)
        run = Run.objects.create(
            month=options["month"],
            invoice_date=options["date"] or timezone.localdate(),
            metering_day=options["metering_day"],
            contracts=contracts,
            issue=options["issue"],
            correct=options["correct"],
            render_pdfs=not options["no_pdf"],
            operator=arguments.operator(),
        )
        for draft in month_end.execute(run):
            for hold in draft.holds:
                self.stdout.write(f"{draft.contract.number} [{hold.reason}] {holds.message(hold)}")
        self.stdout.write(run.summary())
        follow_up(run)
        if run.held:
            raise CommandError(_("Bills held: %(count)d.") % {"count": run.held}, returncode=3)
