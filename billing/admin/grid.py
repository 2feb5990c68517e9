from decimal import Decimal
from typing import Any

from django.contrib import admin
from django.contrib.admin.options import IncorrectLookupParameters
from django.db.models import OuterRef, QuerySet, Subquery
from django.db.models.functions import Coalesce
from django.http import HttpRequest
from django.template.defaultfilters import yesno
from django.urls import reverse
from django.utils.formats import date_format
from django.utils.html import format_html
from django.utils.translation import gettext_lazy as _

from billing.grid import unmatched
from billing.models import ConfirmedUse, ProvisionalDay, UnmatchedPoint
from common.admin_base import CappedPaginator, ReadOnlyAdmin
from customers.models import MeterDay
from intake import cells
from tariffs.rules.rounding import figure


def _figure(value: Decimal | None) -> str:
    return "-" if value is None else figure(value)


@admin.register(ConfirmedUse)
class ConfirmedUseAdmin(ReadOnlyAdmin):
    list_display = ["supply_point", "period", "update_number", "use", "factor", "demand", "billed_in"]
    list_select_related = ["supply_point"]
    search_fields = ["supply_point__number"]
    sortable_by = ()
    fields = [
        *("supply_point", "target_month", "update_number", "period", "billed_in", "is_partial"),
        *("use", "factor", "demand", "source"),
    ]
    paginator = CappedPaginator
    change_form_template = "admin/record.html"

    @admin.display(description=_("Period"))
    def period(self, use: ConfirmedUse) -> str:
        return f"{use.first}～{use.last}" if use.first else _("%(month)s: not provided") % {"month": use.target_month}

    @admin.display(description=_("use (kWh)"))
    def use(self, use: ConfirmedUse) -> str:
        return _figure(use.total_kwh)

    @admin.display(description=_("power factor (percent)"))
    def factor(self, use: ConfirmedUse) -> str:
        return _figure(use.power_factor)

    @admin.display(description=_("maximum demand (kW)"))
    def demand(self, use: ConfirmedUse) -> str:
        return _figure(use.max_demand_kw)

    @admin.display(description=_("partial supply"))
    def is_partial(self, use: ConfirmedUse) -> str:
        return str(yesno(use.partial))

    @admin.display(description=_("billing month"))
    def billed_in(self, use: ConfirmedUse) -> str:
        return str(use.month or _("No contract")) if use.first else "-"


class SinceFilter(admin.SimpleListFilter):
    """Keeps the supply points that have data since a day. Only the checklist's link sets it."""

    title, parameter_name = _("date"), "since"

    def lookups(self, request: HttpRequest, model_admin: Any) -> list[tuple[str, str]]:
        return [(day, f"{cells.shown(day)}～")] if (day := self.value()) else []

    def queryset(self, request: HttpRequest, queryset: QuerySet) -> QuerySet:
        try:
            return queryset.filter(pk__in=unmatched.points(cells.day(day))) if (day := self.value()) else queryset
        except ValueError as error:
            raise IncorrectLookupParameters from error


@admin.register(UnmatchedPoint)
class UnmatchedPointAdmin(ReadOnlyAdmin):
    list_display = ["number", "half_hours", "provisional"]
    list_display_links = None
    list_filter = [SinceFilter]
    search_fields = ["number"]
    fields = ["number"]

    def get_queryset(self, request: HttpRequest) -> QuerySet[UnmatchedPoint]:
        def earliest(rows: QuerySet, order: str) -> Subquery:
            return Subquery(rows.filter(supply_point=OuterRef("pk")).order_by(order).values(order.lstrip("-"))[:1])

        days, waiting = MeterDay.objects.filter(superseded_at=None), ConfirmedUse.waiting()
        found: QuerySet[UnmatchedPoint] = unmatched.points().annotate(
            first_day=Coalesce(earliest(waiting, "first"), earliest(days, "day")),
            last_day=Coalesce(earliest(waiting, "-last"), earliest(days, "-day")),
            provisional_day=earliest(ProvisionalDay.objects.all(), "-day"),
        )
        return found

    @admin.display(description=_("half-hour readings"))
    def half_hours(self, point: Any) -> str:
        if not point.first_day:
            return "-"
        url = reverse("admin:customers_meterday_changelist", query={"q": point.number})
        return format_html('<a href="{}">{}～{}</a>', url, date_format(point.first_day), date_format(point.last_day))

    @admin.display(description=_("provisional values"))
    def provisional(self, point: Any) -> str:
        return f"～{date_format(point.provisional_day)}" if point.provisional_day else "-"
