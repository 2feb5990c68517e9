"""HTML to PDF, by WeasyPrint."""

import logging
import threading
from collections.abc import Callable
from dataclasses import astuple
from typing import Any

from django.template.loader import render_to_string
from django.utils import translation
from django.utils.translation import gettext as _

from billing.invoices.particulars import particulars_of
from billing.invoices.system_check import missing_fonts
from billing.models import Invoice
from common.garbage import gc_paused

STAND_IN = "〓"

_one_at_a_time = threading.Lock()  # The font configuration and WeasyPrint's log are shared by the process.


class PdfError(Exception):
    """A PDF cannot be made or read. The message says why."""


class _MissingGlyphs(logging.Handler):
    """Collects the characters that no font has. WeasyPrint prints a box for each, and only logs it."""

    def __init__(self) -> None:
        super().__init__()
        self.characters: dict[str, None] = {}

    def emit(self, record: logging.LogRecord) -> None:
        if str(record.msg).startswith(".notdef") and isinstance(record.args, tuple):
            self.characters[chr(int(str(record.args[-1])))] = None


def _engine() -> Callable[[str], bytes]:
    try:
        from billing.invoices.pdf_engine import write_pdf
    except OSError as error:
        cause = _("PDFs need the Pango library, which cannot be loaded: %(error)s")
        raise PdfError(cause % {"error": error}) from error
    return write_pdf


def render_invoice(context: Callable[[], dict[str, Any]]) -> bytes:
    return render_pdf("invoice/pdf.html", context)


def render_pdf(template: str, context: Callable[[], dict[str, Any]]) -> bytes:
    """Render a template in Japanese, over the invoice's style sheet. `context` is called here, as it words lines.

    Text that was frozen with a character that no font has can never be changed, so 〓 and a note stand in for it.
    """
    with translation.override("ja"):
        html: str = render_to_string(template, shown := context())
    pdf, missing = _write(html)
    if missing and not missing_fonts():
        _check_parties(shown, missing)
        with translation.override("ja"):
            note = _("%(mark)s stands for a character that cannot be printed (%(characters)s).")
            note %= {"mark": STAND_IN, "characters": _code_points(missing)}
        html = html.translate(dict.fromkeys(map(ord, missing), STAND_IN))
        pdf, missing = _write(html.replace("</body>", f"<p><small>{note}</small></p></body>"))
    if missing:
        cause = _("No installed font has these characters: %(characters)s. Install a Japanese font that has them.")
        raise PdfError(cause % {"characters": _code_points(missing)})
    return pdf


def _check_parties(context: dict[str, Any], missing: str) -> None:
    """Refuse a stand-in for a party's name on an invoice that stands, since reissuing it can put the name right."""
    invoice = context.get("invoice")
    if isinstance(invoice, Invoice) and invoice.kind != Invoice.Kind.CREDIT_NOTE and not invoice.cancelled_at:
        p = particulars_of(invoice)
        parties = "".join((*astuple(p.customer), *astuple(p.issuer), p.site_name, p.site_address, p.bank_account))
        if lacking := "".join(char for char in missing if char in parties):
            cause = _(
                "No installed font has these characters: %(characters)s. Install a font that has them, "
                "or change the name or address and reissue the invoice."
            )
            raise PdfError(cause % {"characters": _code_points(lacking)})


def _code_points(characters: str) -> str:
    return ", ".join(f"U+{ord(char):04X}" for char in characters[:10])


def _write(html: str) -> tuple[bytes, str]:
    """Return the PDF, and the characters for which it has a box."""
    with _one_at_a_time, gc_paused():
        write_pdf = _engine()
        missing, log = _MissingGlyphs(), logging.getLogger("weasyprint")
        log.addHandler(missing)
        try:
            pdf = write_pdf(html)
        finally:
            log.removeHandler(missing)
    return pdf, "".join(missing.characters)
