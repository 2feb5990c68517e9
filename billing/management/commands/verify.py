from typing import Any

from django.core.management.base import CommandError
from django.utils.translation import gettext as _

from billing.models import Invoice
from billing.verification import CheckCounts, each_finding
from common.commands import DatabaseCommand
from common.progress import progress_bar
from customers.models import Customer


class Command(DatabaseCommand):
    help = "Check the invoices, the ledger and the stored PDFs against each other. Exits 1 if anything differs."

    def handle(self, *args: Any, **options: Any) -> None:
        checked, found = CheckCounts(), 0
        whole = Invoice.objects.count() + Customer.objects.count() + 1
        with progress_bar("verify") as show:
            checked.on_count = lambda: show(100 * (checked.invoices + checked.accounts) // whole)
            for finding in each_finding(checked):
                self.stdout.write(str(finding))
                found += 1
        summary = _(
            "Checked: invoices %(invoices)d, stored PDFs %(pdfs)d, customers' accounts %(accounts)d, "
            "closed months %(journals)d."
        )
        self.stdout.write(summary % vars(checked))
        if found:
            raise CommandError(_("Differences found: %(count)d.") % {"count": found})
        self.stdout.write(_("Everything agrees."))
