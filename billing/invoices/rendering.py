"""HTML to PDF, by WeasyPrint."""

import logging
import threading
from collections.abc import Callable
from functools import cache
from typing import Any

from django.template.loader import render_to_string
from django.utils import translation
from django.utils.translation import gettext as _

from common.garbage import gc_paused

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
            self.characters[f"U+{record.args[-1]:04X}"] = None


@cache
def _engine() -> tuple[Any, dict[str, Any]]:
    # Imported late: it is slow, and it needs system libraries that billing without PDFs can do without.
    try:
        import weasyprint
        from weasyprint.text.fonts import FontConfiguration
    except OSError as error:
        cause = _("PDFs need the Pango library, which cannot be loaded: %(error)s")
        raise PdfError(cause % {"error": error}) from error
    fonts = FontConfiguration()
    style = weasyprint.CSS(string=render_to_string("invoice/pdf.css"), font_config=fonts)
    return weasyprint, {"stylesheets": [style], "font_config": fonts}


def render_invoice(context: Callable[[], dict[str, Any]]) -> bytes:
    return render_pdf("invoice/pdf.html", context)


def render_pdf(template: str, context: Callable[[], dict[str, Any]]) -> bytes:
    """Render a template in Japanese, over the invoice's style sheet. `context` is called here, as it words lines."""
    with translation.override("ja"):
        html = render_to_string(template, context())
    with _one_at_a_time, gc_paused():
        weasyprint, options = _engine()
        missing, log = _MissingGlyphs(), logging.getLogger("weasyprint")
        log.addHandler(missing)
        try:
            # A document refers to no file or address, so none may be fetched.
            fetcher = weasyprint.URLFetcher(allowed_protocols=())
            pdf: bytes = weasyprint.HTML(string=html, url_fetcher=fetcher).write_pdf(**options)
        finally:
            log.removeHandler(missing)
    if missing.characters:
        cause = _("No installed font has these characters: %(characters)s. Install a Japanese font that has them.")
        raise PdfError(cause % {"characters": ", ".join(list(missing.characters)[:10])})
    return pdf
