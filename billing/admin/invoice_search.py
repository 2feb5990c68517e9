"""Searching invoices by date range, amount range and customer together, as 電子帳簿保存法 asks."""

from collections.abc import Iterator
from typing import Any

from django import forms
from django.contrib import admin
from django.core.exceptions import ValidationError
from django.db.models import Q, QuerySet
from django.http import HttpRequest
from django.utils.translation import gettext_lazy as _

from billing.models import Invoice
from common.search import containing, few
from customers.codes import stored_customer_codes
from customers.models import Customer
from intake import cells


class YenBoundField(forms.Field):
    widget = forms.TextInput(attrs={"inputmode": "numeric"})

    def to_python(self, value: Any) -> int | None:
        try:
            return cells.whole_yen(value) if value else None
        except ValueError as error:
            raise ValidationError(str(error)) from error


class SearchForm(forms.Form):
    from_date = forms.DateField(label=_("Invoice date from"), required=False, widget=forms.DateInput({"type": "date"}))
    to_date = forms.DateField(label=_("Invoice date through"), required=False, widget=forms.DateInput({"type": "date"}))
    from_yen = YenBoundField(label=_("Amount from"), required=False)
    to_yen = YenBoundField(label=_("Amount through"), required=False)
    party = forms.CharField(label=_("Customer's name or code"), required=False)


_LOOKUPS = {
    "from_date": "invoice_date__gte",
    "to_date": "invoice_date__lte",
    "from_yen": "total__gte",
    "to_yen": "total__lte",
}


class RangeFilter(admin.ListFilter):
    title = _("Search by date, amount and customer")
    template = "admin/billing/invoice/search.html"

    def __init__(self, request: HttpRequest, params: dict[str, Any], model: Any, model_admin: Any) -> None:
        super().__init__(request, params, model, model_admin)
        self.form = SearchForm({name: params.pop(name)[-1] for name in self.expected_parameters() if name in params})

    def has_output(self) -> bool:
        return True

    def expected_parameters(self) -> list[Any]:
        return list(SearchForm.base_fields)

    def choices(self, changelist: Any) -> Iterator[Any]:
        """Yield the list's other query parameters, for the search form to keep."""
        return (pair for pair in changelist.params.items() if pair[0] not in SearchForm.base_fields)

    def queryset(self, request: HttpRequest, queryset: QuerySet) -> QuerySet:
        if not self.form.is_valid():
            return queryset.none()
        data = self.form.cleaned_data
        ranges = {lookup: data[name] for name, lookup in _LOOKUPS.items() if data[name] is not None}
        queryset = queryset.filter(**ranges)
        return queryset.filter(_addressed_to(data["party"])) if data["party"] else queryset


def _addressed_to(party: str) -> Q:
    """Return a filter for invoices by the customer's code or present name, or by the name that was printed."""
    by_code = Q(code__iexact=stored_customer_codes().spelling_or_typed(party))
    customers = Customer.objects.filter(containing(party, "name") | by_code).values_list("pk", flat=True)
    printed = containing(party, "customer_name")
    if (ids := few(customers)) is None:
        return Q(customer__in=customers) | printed
    names = few(Invoice.objects.filter(printed).values_list("customer_name", flat=True))
    return Q(customer__in=ids) | (printed if names is None else Q(customer_name__in=names))
