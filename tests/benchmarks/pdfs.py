"""Times an invoice's PDF against a plain WeasyPrint call on the same HTML, and watches the memory over many."""

import gc
import os
import subprocess
from dataclasses import dataclass
from itertools import cycle, islice
from statistics import median
from time import process_time

import weasyprint
from django.template.loader import render_to_string
from django.utils import translation

from billing.invoices.rendering import render_invoice
from billing.invoices.sheet import invoice_context

COMPARED = 20


@dataclass(frozen=True)
class PdfFigures:
    seconds: float
    """CPU time from an invoice's row to its PDF, the HTML included: the median of those that were compared."""
    plain_seconds: float
    """The same invoices' finished HTML through `weasyprint.HTML(...).write_pdf()`."""
    size: int
    """The median, in bytes."""
    largest: int
    early_mb: int
    """Resident memory after a tenth of the PDFs."""
    late_mb: int

    @property
    def allowed_seconds(self):
        return 0.6 * self.plain_seconds


def measure(invoices, count):
    """Renders `count` PDFs of these issued invoices, going round them if they are fewer. Nothing is stored."""
    invoices = list(islice(invoices, count))
    sizes, early = [], 0
    for number, invoice in enumerate(islice(cycle(invoices), count)):
        sizes.append(len(_ours(invoice)))
        if number == count // 10:
            early = _resident_mb()
    late = _resident_mb()
    # In turns, so that a busy machine slows both alike, and last, so that the plain call's memory is not counted.
    ours, plain = [], []
    for invoice in islice(cycle(invoices), min(count, COMPARED)):
        with translation.override("ja"):
            html = render_to_string("invoice/pdf.html", invoice_context(invoice))
        ours.append(_seconds(_ours, invoice))
        plain.append(_seconds(_plain, html, render_to_string("invoice/pdf.css")))
    return PdfFigures(median(ours), median(plain), round(median(sizes)), max(sizes), early, late)


def _ours(invoice):
    return render_invoice(lambda: invoice_context(invoice))


def _plain(html, style):
    return weasyprint.HTML(string=html).write_pdf(stylesheets=[weasyprint.CSS(string=style)])


def _seconds(work, *args):
    started = process_time()
    work(*args)
    gc.collect(0)  # Or the plain call's garbage would be freed in our time.
    return process_time() - started


def _resident_mb():
    """Now, and not at its peak, which earlier benchmarks in this process will have set."""
    return int(subprocess.check_output(["ps", "-o", "rss=", "-p", str(os.getpid())])) // 1024
