"""The admin's pages for days of half hours."""

from collections.abc import Iterator
from typing import Any

from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest
from django.utils.translation import gettext_lazy as _

from audit.admin_base import HistoryAdmin
from common.admin_base import CappedPaginator, ReadOnlyAdmin
from common.halfhours import MISSING, slot_label
from intake.models import HalfHourDay, real_value


class CurrentFilter(admin.SimpleListFilter):
    """Hides superseded rows until they are asked for."""

    title = _("status")
    parameter_name = "superseded"

    def lookups(self, request: HttpRequest, model_admin: Any) -> list[tuple[str, Any]]:
        return [("yes", _("Superseded"))]

    def choices(self, changelist: Any) -> Iterator[Any]:
        default, superseded = super().choices(changelist)
        yield {**default, "display": _("Current")}
        yield superseded

    def queryset(self, request: HttpRequest, queryset: QuerySet) -> QuerySet:
        return queryset.filter(superseded_at__isnull=not self.value())


class HalfHourDayAdmin(HistoryAdmin, ReadOnlyAdmin):
    list_filter = [CurrentFilter, "day"]
    list_select_related = ["source"]
    ordering = ["-id"]
    paginator = CappedPaginator
    change_form_template = "admin/half_hours.html"
    unit: object

    @admin.display(description=_("half hours missing"))
    def missing(self, day: HalfHourDay) -> int | str:
        return day.values.count(MISSING) or ""

    def object_context(self, request: HttpRequest, obj: Any) -> dict[str, Any]:
        values = {slot_label(slot): real_value(value, obj.PLACES) for slot, value in enumerate(obj.values)}
        return {"half_hours": values, "unit": self.unit}
