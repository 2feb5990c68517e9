from typing import Any

from django import forms
from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.utils import timezone
from django.utils.html import format_html
from django.utils.translation import gettext_lazy as _

from audit import trail
from audit.admin_base import ApprovedAdmin
from common.admin_base import admin_url
from tariffs.fields import MonthForm
from tariffs.models import AdjustmentEdition, AdjustmentScheme
from tariffs.pricebook import PriceBook
from tariffs.rules.months import Month


class WorkingForm(MonthForm):
    day_one = forms.BooleanField(label=_("Metering day 1"), required=False)


@admin.register(AdjustmentScheme)
class AdjustmentSchemeAdmin(ApprovedAdmin):
    list_display = ["name", "code", "in_force", "working"]
    fields = ["code", "name", "title", "article", "notes"]
    fixed_once_saved = ("code",)
    unused_when_new = True
    object_pages = ("working",)

    def get_queryset(self, request: HttpRequest) -> QuerySet[AdjustmentScheme]:
        return super().get_queryset(request).prefetch_related("editions")

    @admin.display(description=_("Billing months with a formula"))
    def in_force(self, scheme: AdjustmentScheme) -> str:
        editions = reversed(scheme.editions.all())
        return ", ".join(each.months for each in editions if each.status == AdjustmentEdition.Status.IN_FORCE) or "-"

    @admin.display(description=_("Working"))
    def working(self, scheme: AdjustmentScheme) -> str:
        return format_html('<a href="{}">{}</a>', admin_url(scheme, "working"), _("Show the working"))

    def object_context(self, request: HttpRequest, obj: AdjustmentScheme) -> dict[str, Any]:
        return {"editions": obj.editions.prefetch_related("components")}

    def history_keys(self, obj: AdjustmentScheme) -> list[str]:
        return [trail.key(row) for row in (obj, *obj.editions.all())]

    def has_delete_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        is_used = obj is not None and any(edition.first_used_at for edition in obj.editions.all())
        return super().has_delete_permission(request, obj) and not is_used

    def working_page(self, request: HttpRequest, row: AdjustmentScheme) -> HttpResponse:
        form = WorkingForm(request.GET or {"month": str(Month.of(timezone.localdate()))})
        context: dict[str, Any] = {"original": row, "form": form}
        if form.is_valid():
            book, month, day_one = PriceBook(), form.cleaned_data["month"], form.cleaned_data["day_one"]
            formula = book.formula(row.code, month, day_one=day_one)
            context |= {
                "month": month,
                "formula": formula,
                "edition": formula.edition and row.editions.get(pk=formula.edition),
                "applied": book.adjustment(row.code, month, day_one=day_one),
            }
        return self.page(request, "working", row.name, **context)
