from typing import Any

from django.contrib import admin, messages
from django.db.models import QuerySet
from django.http import HttpRequest
from django.http.response import HttpResponseBase
from django.shortcuts import redirect
from django.utils.html import format_html
from django.utils.translation import gettext_lazy as _

from billing.admin.bills import BillAdmin, MonthFilter
from billing.invoices.pdfs import pdf_response
from billing.invoices.rendering import PdfError
from billing.invoices.sheet import invoice_context
from billing.models import Invoice
from billing.rating.engine import rate
from billing.runs.gathering import stored_snapshot
from common.admin_base import admin_url


@admin.register(Invoice)
class InvoiceAdmin(BillAdmin):
    list_display = ["number", "month", "contract", "customer", "amount", "invoice_date", "due_date", "download"]
    list_filter = [MonthFilter]
    fields = ["contract", "customer", "run", "issued_at"]
    object_pages = ("pdf",)

    @admin.display(description=_("Invoice number"), ordering="sequence")
    def number(self, invoice: Invoice) -> str:
        return invoice.number

    @admin.display(description="PDF")
    def download(self, invoice: Invoice) -> str:
        return format_html('<a href="{}">PDF</a>', admin_url(invoice, "pdf"))

    def get_search_results(self, request: HttpRequest, queryset: QuerySet, search_term: str) -> tuple[QuerySet, bool]:
        found, repeats = super().get_search_results(request, queryset, search_term)
        if search_term.strip().isdecimal() and len(search_term) < 19:
            found |= queryset.filter(sequence=int(search_term))
        return found, repeats

    def object_context(self, request: HttpRequest, obj: Invoice) -> dict[str, Any]:
        return {**invoice_context(obj), "reprices": rate(stored_snapshot(obj.inputs)) == obj.bill}

    def pdf_page(self, request: HttpRequest, invoice: Invoice) -> HttpResponseBase:
        try:
            return pdf_response(invoice)
        except PdfError as error:
            messages.error(request, str(error))
            return redirect(admin_url(invoice))
