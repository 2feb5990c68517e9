"""What the engine leaves out of WeasyPrint's work changes nothing in the PDF."""

import io

import weasyprint
from django.template.loader import render_to_string
from django.utils import translation
from pypdf import PdfReader
from pypdf.generic import StreamObject

from billing.invoices import pdf_engine
from billing.invoices.sheet import invoice_context
from billing.models import Invoice
from tests.support import retailer


def streams(pdf):
    """The pages' drawing, the chart's labels and the fonts, uncompressed."""
    reader = PdfReader(io.BytesIO(pdf), strict=True)
    parts = (reader.get_object(number) for number in range(1, reader.trailer["/Size"]))
    own = (part for part in parts if isinstance(part, StreamObject) and part.get("/Type") not in ("/ObjStm", "/XRef"))
    return [part.get_data() for part in own]


def test_an_invoice_has_the_drawing_and_the_fonts_of_a_plain_call(db):
    retailer.ready_for_july()
    retailer.run()
    with translation.override("ja"):
        html = render_to_string("invoice/pdf.html", invoice_context(Invoice.objects.get()))
    plain = weasyprint.HTML(string=html).write_pdf(
        stylesheets=[weasyprint.CSS(string=render_to_string("invoice/pdf.css"))]
    )
    ours = pdf_engine.write_pdf(html)
    assert streams(ours) == streams(plain)
    assert any(stream.startswith((b"\0\1\0\0", b"OTTO")) for stream in streams(ours))
    assert len(plain) < len(ours) < 1.05 * len(plain)


def test_weasyprint_takes_its_default_styles_from_the_engine(monkeypatch):
    monkeypatch.setattr(pdf_engine, "_DEFAULTS", weasyprint.CSS(string="i { display: none }"))
    (page,) = PdfReader(io.BytesIO(pdf_engine.write_pdf("<b>shown</b><i>hidden</i>"))).pages
    assert page.extract_text() == "shown\n1 / 1"
