"""A contract's page. Billing adds to it and registers it."""

from typing import Any

from django.contrib import admin, messages
from django.core.exceptions import ValidationError
from django.db.models import Prefetch, QuerySet
from django.http import HttpRequest
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from audit.admin_base import InputAdmin
from common.admin_base import OwnRows
from common.formsets import RowsFormSet
from customers import contract_checks
from customers.models import Contract, ContractTerms, EquipmentChange, SupplyStop


class TermsFormSet(RowsFormSet):
    def clean_rows(self, rows: list[ContractTerms]) -> None:
        if not rows:
            raise ValidationError(_("A contract needs its terms."))
        if faults := list(contract_checks.faults([(self.instance, rows)])):
            raise ValidationError([f"{fault.terms.effective_from}: {fault.cause}" for fault in faults])


class Terms(OwnRows):
    model = ContractTerms
    formset = TermsFormSet
    template = admin.StackedInline.template
    min_num = 1
    autocomplete_fields = ["customer", "supply_point", "reserve_point"]
    fieldsets = [
        (
            None,
            {
                "fields": [
                    "effective_from",
                    "customer",
                    "supply_point",
                    "tariff",
                    ("voltage_kv", "metering_day"),
                    "contract_kw",
                ]
            },
        ),
        (
            _("Meter, options and relief"),
            {
                "fields": [("meter", "loss_percent"), "co2_free", "term_ends_on", ("relief_year", "relief_percent")],
                "classes": ["collapse"],
            },
        ),
        (
            _("Reserve supply"),
            {
                "fields": ["reserve_line_kw", "reserve_source_kw", "reserve_point", "reserve_loss_percent"],
                "classes": ["collapse"],
            },
        ),
    ]


class Stops(OwnRows):
    model = SupplyStop


class EquipmentChanges(OwnRows):
    model = EquipmentChange


def _current(contract: Contract) -> ContractTerms | None:
    terms, today = list(contract.terms.all()), timezone.localdate()
    return next((row for row in reversed(terms) if row.effective_from <= today), terms[0] if terms else None)


class ContractAdmin(InputAdmin):
    list_display = ["number", "site_name", "customer", "tariff", "metering_day", "ends_on"]
    list_display_links = ["number", "site_name"]
    list_filter = ["terms__tariff", "terms__metering_day"]
    search_fields = ["number", "site_name", "terms__customer__code", "terms__customer__name"]
    search_fields += ["terms__supply_point__number"]
    fixed_once_saved = ("number",)
    inlines = [Terms, Stops, EquipmentChanges]

    def get_queryset(self, request: HttpRequest) -> QuerySet[Contract]:
        terms = ContractTerms.objects.select_related("customer", "tariff")
        return super().get_queryset(request).prefetch_related(Prefetch("terms", terms))

    @admin.display(description=_("customer"))
    def customer(self, contract: Contract) -> str | None:
        return terms.customer.name if (terms := _current(contract)) else None

    @admin.display(description=_("tariff"))
    def tariff(self, contract: Contract) -> str | None:
        return str(terms.tariff) if (terms := _current(contract)) else None

    @admin.display(description=_("metering day"))
    def metering_day(self, contract: Contract) -> int | None:
        return terms.metering_day if (terms := _current(contract)) else None

    def save_related(self, request: HttpRequest, form: Any, formsets: Any, change: bool) -> None:
        super().save_related(request, form, formsets, change)
        versions = contract_checks.newest_versions()
        for terms in ContractTerms.objects.filter(contract=form.instance):
            for warning in contract_checks.warnings(terms, versions):
                messages.warning(request, warning)
