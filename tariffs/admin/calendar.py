from typing import Any

from django.contrib import admin
from django.http import HttpRequest, HttpResponse
from django.utils import timezone

from audit.admin_base import ApprovedAdmin, CautiousForm
from tariffs.models import Holiday, TaxRate
from tariffs.plausibility import tax_rate_cautions
from tariffs.rules.holidays import statutory_holidays


@admin.register(Holiday)
class HolidayAdmin(ApprovedAdmin):
    list_display = ["day", "change", "name"]
    fixed_once_saved = ("day",)

    @admin.display(description=Holiday._meta.get_field("is_holiday").verbose_name)
    def change(self, holiday: Holiday) -> str:
        return holiday.get_is_holiday_display()

    def changelist_view(self, request: HttpRequest, extra_context: dict[str, Any] | None = None) -> HttpResponse:
        year = timezone.localdate().year
        return super().changelist_view(request, {"years": {y: statutory_holidays(y) for y in (year, year + 1)}})


class TaxRateForm(CautiousForm):
    def find_cautions(self, row: TaxRate) -> list[str]:
        return list(tax_rate_cautions(row, TaxRate.objects.all()))


@admin.register(TaxRate)
class TaxRateAdmin(ApprovedAdmin):
    list_display = ["starts_on", "percent"]
    fields = ["starts_on", "percent", "confirmed"]
    form = TaxRateForm
