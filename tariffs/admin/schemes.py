from typing import Any

from django import forms
from django.contrib import admin
from django.core.exceptions import ValidationError
from django.http import HttpRequest, HttpResponse
from django.utils import timezone
from django.utils.html import format_html
from django.utils.translation import gettext_lazy as _

from audit.admin_base import ApprovedAdmin
from common.admin_base import OwnedInline, admin_url
from common.formsets import RowsFormSet
from tariffs.fields import MonthForm
from tariffs.models import AdjustmentComponent, AdjustmentScheme, UnitPrice
from tariffs.pricebook import PriceBook
from tariffs.rules.adjustment import adjustment
from tariffs.rules.months import Month


class ComponentFormSet(RowsFormSet):
    def clean_rows(self, rows: list[AdjustmentComponent]) -> None:
        if not self.instance.use_formula:
            return
        if not rows:
            raise ValidationError(_("A formula needs at least one component."))
        for form in self.forms:
            for name in form.instance.empty_fields() if any(form.instance is row for row in rows) else ():
                form.add_error(name, _("The formula needs this."))


class Components(OwnedInline):
    model = AdjustmentComponent
    formset = ComponentFormSet
    template = admin.StackedInline.template
    fields = [
        ("kind", "article"),
        ("base_price", "cap"),
        "base_unit_price",
        ("lag_months", "day_one_lag_months"),
        ("length_months", "first_day"),
        ("crude_weight", "lng_weight", "coal_weight"),
        ("area", "all_day_weight", "daytime_weight"),
        ("daytime_start", "daytime_end"),
    ]


class WorkingForm(MonthForm):
    day_one = forms.BooleanField(label=_("Metering day 1"), required=False)


@admin.register(AdjustmentScheme)
class AdjustmentSchemeAdmin(ApprovedAdmin):
    list_display = ["name", "code", "use_formula", "working"]
    fixed_once_saved = ("code",)
    unused_when_new = True
    inlines = [Components]
    object_pages = ("working",)

    @admin.display(description=_("Working"))
    def working(self, scheme: AdjustmentScheme) -> str:
        return format_html('<a href="{}">{}</a>', admin_url(scheme, "working"), _("Show the working"))

    def working_page(self, request: HttpRequest, row: AdjustmentScheme) -> HttpResponse:
        form = WorkingForm(request.GET or {"month": str(Month.of(timezone.localdate()))})
        book = PriceBook()
        scheme = book.schemes[row.code]
        if all(component.window.day_one_lag_months is None for component in scheme.components):
            del form.fields["day_one"]
        context: dict[str, Any] = {"original": row, "form": form}
        if form.is_valid():
            month, day_one = form.cleaned_data["month"], form.cleaned_data.get("day_one", False)
            context |= {
                "month": month,
                "formula": adjustment(scheme=scheme, month=month, indices=book, day_one=day_one),
                "entered": book.unit_price(UnitPrice.Kind.ADJUSTMENT, month, row.code),
                "applied": book.adjustment(row.code, month, day_one=day_one),
            }
        return self.page(request, "working", row.name, **context)
