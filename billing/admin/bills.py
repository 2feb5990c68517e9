"""What the lists of drafts and of invoices share."""

from typing import Any

from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest
from django.utils.translation import gettext_lazy as _

from audit.admin_base import HistoryAdmin
from billing.models import Draft, Invoice
from common.admin_base import ReadOnlyAdmin
from tariffs.formatting import billing_month, number
from tariffs.rules.months import Month


class MonthFilter(admin.SimpleListFilter):
    title = _("billing month")
    parameter_name = "month"

    def lookups(self, request: HttpRequest, model_admin: Any) -> list[tuple[str, str]]:
        months = model_admin.model.objects.order_by("month").values_list("month", flat=True)
        first, last = months.first(), months.last()  # Two looks into an index, where DISTINCT would read all of it.
        listed = max(first, last - 12).through(last) if first else []
        return [(str(month), billing_month(month)) for month in reversed(listed)]

    def has_output(self) -> bool:
        return True  # Django would skip a filter with no choices, and list everything.

    def queryset(self, request: HttpRequest, queryset: QuerySet) -> QuerySet:
        if not (chosen := self.value()):
            return queryset
        try:
            return queryset.filter(month=Month.parse(chosen))
        except ValueError:
            return queryset.none()


class BillAdmin(HistoryAdmin, ReadOnlyAdmin):
    list_select_related = ["contract", "customer"]
    search_fields = ["contract__number", "contract__site_name", "customer__code", "customer__name"]
    fields = ["contract", "customer"]

    def get_queryset(self, request: HttpRequest) -> QuerySet:
        return super().get_queryset(request).defer("inputs_json", "bill_json")

    @admin.display(description=_("Amount (yen)"), ordering="total")
    def amount(self, record: Draft | Invoice) -> str:
        return number(record.total)
