"""Direct debit requests: making one, downloading it, and seeing its result."""

import re
from datetime import date, timedelta
from typing import Any

from django import forms
from django.contrib import admin, messages
from django.contrib.admin.widgets import AdminDateWidget
from django.core.exceptions import ValidationError
from django.core.paginator import Paginator
from django.db.models import Case, Count, Prefetch, QuerySet, Sum, When
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils import timezone
from django.utils.http import content_disposition_header
from django.utils.translation import gettext_lazy as _

from audit.admin_base import author
from billing.admin.receipt_forms import BankReasonForm
from billing.bank import debit_plan, debit_requests, matching_queue
from billing.models import Collector, Debit, DebitPart, DebitRequest
from common.admin_base import ReadOnlyAdmin, admin_url, require
from common.validators import plausible_date
from customers.codes import stored_customer_codes
from customers.models import Customer
from intake.cells import shown
from tariffs.formatting import number

_MOST_DAYS_AHEAD = 90
_MOST_SHOWN = 200


def _check_debit_day(day: date) -> None:
    """Refuse all but a bank day in the near future. The file gives no year, so a distant day could be mistaken."""
    if not timedelta(0) <= day - timezone.localdate() <= timedelta(_MOST_DAYS_AHEAD):
        raise ValidationError(_("Choose a day within the next %(days)d days.") % {"days": _MOST_DAYS_AHEAD})
    debit_requests.check_bank_day(day)


class DebitRequestForm(forms.Form):
    day = forms.DateField(label=_("Debit day"), validators=[_check_debit_day], widget=AdminDateWidget)
    due_by = forms.DateField(
        label=_("Only invoices due by"),
        required=False,
        validators=[plausible_date],
        widget=AdminDateWidget,
        help_text=_("If empty, every unpaid invoice of the customers who pay by direct debit."),
    )
    without = forms.CharField(
        label=_("Leave out these customers"),
        required=False,
        widget=forms.TextInput(attrs={"size": 40}),
        help_text=_("Customer codes, with commas between them."),
    )

    def clean_without(self) -> set[str]:
        typed = filter(str.strip, re.split("[,，、､]", self.cleaned_data["without"]))
        codes = set(map(stored_customer_codes().spelling_or_typed, typed))
        if unknown := codes - set(Customer.objects.filter(code__in=codes).values_list("code", flat=True)):
            raise ValidationError(_("There is no customer with the code “%(code)s”.") % {"code": shown(min(unknown))})
        return codes


@admin.register(DebitRequest)
class DebitRequestAdmin(ReadOnlyAdmin):
    list_display = ["day", "count", "yen", "status", "made_by", "made_at"]
    list_filter = ["status"]
    fields = ["day"]
    object_pages = ("file", "withdraw")

    def get_queryset(self, request: HttpRequest) -> QuerySet[DebitRequest]:
        return super().get_queryset(request).defer("content")

    @admin.display(description=_("Amount (yen)"))
    def yen(self, made: DebitRequest) -> str:
        return number(made.total)

    def has_add_permission(self, request: HttpRequest) -> bool:
        return self.may_add(request)

    def add_view(self, request: HttpRequest, form_url: str = "", extra_context: Any = None) -> HttpResponse:
        require(self.has_add_permission(request))
        form = DebitRequestForm(request.POST if request.method == "POST" else None)
        context: dict[str, Any] = {"form": form, "has_collector": Collector.objects.exists()}
        if form.is_valid():
            again = {int(pk) for pk in request.POST.getlist("again") if pk.isdecimal() and len(pk) < 19}
            choice = debit_plan.DebitChoice(again=again, **form.cleaned_data)
            try:
                if "make" in request.POST:
                    made = debit_requests.make(choice, author(request), digest=request.POST.get("digest", ""))
                    return redirect(admin_url(made))
            except ValidationError as error:
                form.add_error(None, error)
            plan, waiting = debit_plan.plan(choice), matching_queue.customers_with_money_waiting()
            maybe_paid = [item.debit.customer for item in plan.items if item.debit.customer_id in waiting]
            context |= {"plan": plan, "again": again, "maybe_paid": maybe_paid, "shown": plan.items[:_MOST_SHOWN]}
        return self.page(request, "make", _("Make a debit request"), **context)

    def object_context(self, request: HttpRequest, obj: DebitRequest) -> dict[str, Any]:
        parts = Prefetch("parts", DebitPart.objects.select_related("billed"))
        failures_first = Case(When(result=Debit.Result.PAID, then=1), default=0)
        debits = obj.debits.select_related("customer").prefetch_related(parts).order_by(failures_first, "id")
        results = obj.debits.exclude(result="").values_list("result").annotate(Count("pk"), Sum("amount"))
        return {
            "page": Paginator(debits, 100).get_page(request.GET.get("page")),
            "results": [(Debit.Result(code).label, count, yen) for code, count, yen in results.order_by("result")],
            "withdrawal": BankReasonForm() if request.user.has_perm("billing.change_debitrequest") else None,
        }

    def file_page(self, request: HttpRequest, made: DebitRequest) -> HttpResponse:
        if made.status == DebitRequest.Status.WITHDRAWN:  # Its invoices may be in another request by now.
            messages.error(request, _("This request was withdrawn, so its file must not go to the bank."))
            return redirect(admin_url(made))
        disposition = content_disposition_header(True, f"debit-{made.day:%Y%m%d}-{made.pk}.txt")
        headers = {"Content-Disposition": disposition}
        return HttpResponse(bytes(made.content), content_type="application/octet-stream", headers=headers)

    def withdraw_page(self, request: HttpRequest, made: DebitRequest) -> HttpResponse:
        require(request.method == "POST" and request.user.has_perm("billing.change_debitrequest"))
        try:
            debit_requests.withdraw(made, BankReasonForm(request.POST).valid_reason(), author(request))
        except ValidationError as error:
            messages.error(request, " ".join(error.messages))
        return redirect(admin_url(made))
