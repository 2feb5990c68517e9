"""The pages that show a customer's monthly account statement and download its PDF."""

from typing import Any

from django.contrib import admin, messages
from django.http import HttpRequest
from django.http.response import HttpResponseBase
from django.shortcuts import redirect
from django.utils import timezone

from billing.invoices.account_statement_sheet import month_or_404, statement_context, statement_pdf
from billing.invoices.rendering import PdfError
from billing.models import CustomerStatement
from billing.receivables.account_statement import months
from common.admin_base import ReadOnlyAdmin, admin_url


@admin.register(CustomerStatement)
class AccountStatementAdmin(ReadOnlyAdmin):
    list_display = ["code", "name"]
    list_display_links = ["code", "name"]
    search_fields = ["code", "name"]
    fields = ["code"]
    object_pages = ("pdf",)

    def object_context(self, request: HttpRequest, obj: CustomerStatement) -> dict[str, Any]:
        today = timezone.localdate()
        if not (listed := months(obj, today)):
            return {}
        month = month_or_404(obj, request.GET.get("month", str(listed[0])), today)
        return {"months": listed, **statement_context(obj, month, today)}

    def pdf_page(self, request: HttpRequest, customer: CustomerStatement) -> HttpResponseBase:
        today = timezone.localdate()
        month = month_or_404(customer, request.GET.get("month", ""), today)
        try:
            return statement_pdf(customer, month, today)
        except PdfError as error:
            messages.error(request, str(error))
            return redirect(f"{admin_url(customer)}?month={month}")
