from collections.abc import Callable, Iterator
from contextlib import nullcontext
from pathlib import Path
from typing import Any

from django.core.management.base import CommandError, CommandParser
from django.utils import timezone
from django.utils.translation import gettext as _

from billing.invoices import export, pdfs
from billing.invoices.rendering import PdfError
from billing.management import arguments
from billing.models import Invoice
from common.commands import DatabaseCommand
from common.disk import full_disk, whole_file
from common.progress import progress_bar


class Command(DatabaseCommand):
    help = "Print each contract's invoice, draft or hold for a month. Exits 1 if a PDF cannot be written."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("month", type=arguments.month, metavar="YYYY-MM")
        parser.add_argument("--format", choices=["json", "csv"], default="json")
        parser.add_argument("--pdf-dir", type=Path, metavar="DIR", help="write each issued invoice's PDF here")

    def handle(self, *args: Any, **options: Any) -> None:
        folder: Path | None = options["pdf_dir"]
        failures = []
        try:
            if folder:
                folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise CommandError(f"{folder}: {error.strerror}") from error

        def entries(show: Callable[[int], None]) -> Iterator[dict[str, Any]]:
            for record in export.month_records(options["month"], today=timezone.localdate(), on_progress=show):
                if folder and isinstance(record, Invoice):
                    try:
                        with whole_file(folder / pdfs.file_name(record)) as draft:
                            draft.write_bytes(pdfs.invoice_pdf(record))
                    except (PdfError, OSError) as error:
                        failures.append(f"{record} ({record.contract.number}): {full_disk(error) or error}")
                yield export.entry(record)

        self.stdout.ending = ""
        write = export.write_json if options["format"] == "json" else export.write_csv
        # A bar would be drawn over an export that goes to the terminal.
        with nullcontext(lambda percent: None) if self.stdout.isatty() else progress_bar(str(options["month"])) as show:
            write(entries(show), self.stdout)
        if failures:
            raise CommandError("\n".join([_("These PDFs were not written:"), *failures]))
