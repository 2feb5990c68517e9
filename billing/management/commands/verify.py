from dataclasses import asdict
from typing import Any

from django.core.management.base import CommandError
from django.utils.translation import gettext as _

from billing.verification import Checked, each_finding
from common.commands import DatabaseCommand


class Command(DatabaseCommand):
    help = "Check the invoices, the ledger and the stored PDFs against each other. Exits 1 if anything differs."

    def handle(self, *args: Any, **options: Any) -> None:
        checked, found = Checked(), 0
        for finding in each_finding(checked):
            self.stdout.write(str(finding))
            found += 1
        summary = _(
            "Checked: invoices %(invoices)d, stored PDFs %(pdfs)d, customers' accounts %(accounts)d, "
            "closed months %(journals)d."
        )
        self.stdout.write(summary % asdict(checked))
        if found:
            raise CommandError(_("Differences found: %(count)d.") % {"count": found})
        self.stdout.write(_("Everything agrees."))
