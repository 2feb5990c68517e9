"""An invoice's PDF: rendered once, stored with its hash, and checked whenever it is read."""

import hashlib
import io
import re

from django.core.files.base import ContentFile
from django.core.files.storage import default_storage
from django.http import FileResponse
from django.utils import timezone
from django.utils.translation import gettext as _

from billing.invoices.particulars import particulars_of
from billing.invoices.rendering import PdfError, render_invoice
from billing.invoices.sheet import invoice_context
from billing.models import Invoice, InvoicePdf


def invoice_pdf(invoice: Invoice) -> bytes:
    """The stored PDF, rendered now if it is still owed. Raises PdfError."""
    if not InvoicePdf.objects.get(invoice=invoice).sha256:
        _render(invoice)
    record = InvoicePdf.objects.get(invoice=invoice)
    try:
        with record.file.open("rb") as stored:
            pdf: bytes = stored.read()
    except OSError as error:
        raise PdfError(
            _("The stored PDF cannot be read. Restore %(file)s from a backup.") % {"file": record.file}
        ) from error
    if hashlib.sha256(pdf).hexdigest() != record.sha256:
        raise PdfError(_("The stored PDF has been altered. Restore %(file)s from a backup.") % {"file": record.file})
    return pdf


def _render(invoice: Invoice) -> None:
    owed = InvoicePdf.objects.filter(invoice=invoice, sha256="")
    try:
        pdf = render_invoice(lambda: invoice_context(invoice))
        name = default_storage.save(f"invoices/{invoice.month}/{invoice.number}.pdf", ContentFile(pdf))
    except (PdfError, OSError) as error:
        owed.update(error=str(error))
        raise PdfError(str(error)) from error
    if not owed.update(file=name, sha256=hashlib.sha256(pdf).hexdigest(), rendered_at=timezone.now(), error=""):
        default_storage.delete(name)  # Another process stored its PDF first.


def file_name(invoice: Invoice) -> str:
    contract = re.sub(r"[^\w-]", "_", particulars_of(invoice).contract_no)
    return f"{invoice.month}_{contract}_{invoice.number}.pdf"


def pdf_response(invoice: Invoice) -> FileResponse:
    return FileResponse(io.BytesIO(invoice_pdf(invoice)), as_attachment=True, filename=file_name(invoice))
