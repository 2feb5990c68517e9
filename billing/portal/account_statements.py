import logging

from django.contrib.auth.decorators import login_required
from django.http import HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, render
from django.utils import timezone
from django.views.decorators.cache import never_cache

from billing.access import portal_scope
from billing.invoices.account_statement_sheet import month_or_404, statement_context, statement_pdf
from billing.invoices.rendering import PdfError
from billing.receivables.account_statement import months

logger = logging.getLogger(__name__)


@never_cache
@login_required
def statement(request: HttpRequest, pk: int) -> HttpResponse:
    customer, today = get_object_or_404(portal_scope(request.user).accounts, pk=pk), timezone.localdate()
    listed = months(customer, today)
    if not listed:
        return render(request, "portal/statement.html")
    month = month_or_404(customer, request.GET.get("month", str(listed[0])), today)
    return render(request, "portal/statement.html", {"months": listed, **statement_context(customer, month, today)})


@never_cache
@login_required
def pdf(request: HttpRequest, pk: int) -> HttpResponseBase:
    customer, today = get_object_or_404(portal_scope(request.user).accounts, pk=pk), timezone.localdate()
    month = month_or_404(customer, request.GET.get("month", ""), today)
    try:
        return statement_pdf(customer, month, today)
    except PdfError as error:
        logger.error("The statement of %s for %s cannot be served: %s", customer.code, month, error)
        context = {"months": months(customer, today), "no_pdf": True, **statement_context(customer, month, today)}
        return render(request, "portal/statement.html", context, status=503)
