from typing import Any

from django import forms
from django.contrib import admin, messages
from django.contrib.admin.widgets import AdminDateWidget
from django.core.exceptions import ValidationError
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils.translation import gettext_lazy as _

from common.admin_base import InputAdmin, admin_url, require
from common.halfhours import MISSING, SLOTS, pack, slot_label
from common.locks import changing_inputs
from common.validators import plausible_date
from customers.metering.points import point_cell
from customers.metering.readings import wh_cell
from customers.models import MeterDay, Statement, SupplyPoint
from intake.day_pages import HalfHourDayAdmin
from intake.days import real_value, store_days
from tariffs.rules.rounding import figure


@admin.register(SupplyPoint)
class SupplyPointAdmin(InputAdmin):
    search_fields = ["number"]
    fixed_once_saved = ("number",)


@admin.register(Statement)
class StatementAdmin(InputAdmin):
    list_display = ["supply_point", "month", "power_factor", "max_demand_kw", "period_start", "period_end", "source"]
    list_select_related = ["supply_point", "source"]
    search_fields = ["supply_point__number", "month"]
    ordering = ["-id"]
    autocomplete_fields = ["supply_point"]
    readonly_fields = ["source"]


class DayForm(forms.Form):
    point = forms.CharField(label=_("Supply point number"), widget=forms.TextInput(attrs={"size": 28}))
    day = forms.DateField(label=_("Date"), validators=[plausible_date], widget=AdminDateWidget)

    def clean_point(self) -> SupplyPoint:
        try:
            return SupplyPoint.objects.get(number=point_cell(self.cleaned_data["point"]))
        except ValueError as error:
            raise ValidationError(str(error)) from error
        except SupplyPoint.DoesNotExist:
            raise ValidationError(_("There is no such supply point.")) from None


class KwhField(forms.Field):
    widget = forms.TextInput(attrs={"inputmode": "decimal", "size": 8})

    def to_python(self, value: Any) -> int:
        try:
            return wh_cell(value or "")
        except ValueError as error:
            raise ValidationError(str(error)) from error


class ReadingsForm(forms.Form):
    reason = forms.CharField(label=_("Reason"), max_length=200, widget=forms.TextInput(attrs={"size": 60}))

    def __init__(self, data: Any, stored: MeterDay | None) -> None:
        super().__init__(data)
        for slot, wh in enumerate(stored.values if stored else [MISSING] * SLOTS):
            kwh = real_value(wh, MeterDay.PLACES)
            initial = "" if kwh is None else figure(kwh)
            self.fields[f"slot{slot}"] = KwhField(label=slot_label(slot), initial=initial, required=False)

    def slots(self) -> list[forms.BoundField]:
        return [self[f"slot{slot}"] for slot in range(SLOTS)]


@admin.register(MeterDay)
class MeterDayAdmin(HalfHourDayAdmin):
    list_display = ["day", "supply_point", "total", "missing", "quality", "source"]
    list_select_related = ["supply_point", "source"]
    search_fields = ["=supply_point__number"]
    fields = ["supply_point", "day", "quality", "source", "superseded_at"]
    unit = "kWh"

    @admin.display(description=_("use (kWh)"))
    def total(self, day: MeterDay) -> str:
        return figure(real_value(sum(wh for wh in day.values if wh != MISSING), day.PLACES) or 0)

    def has_add_permission(self, request: HttpRequest) -> bool:
        return self.may_add(request)

    def add_view(self, request: HttpRequest, form_url: str = "", extra_context: Any = None) -> HttpResponse:
        """Enter or correct one day. The row that it replaces is kept."""
        require(self.has_add_permission(request))
        which = DayForm(request.GET or None)
        if not which.is_valid():
            return self.page(request, "enter", _("Enter readings"), which=which)
        key = {"supply_point": which.cleaned_data["point"], "day": which.cleaned_data["day"]}
        form = ReadingsForm(request.POST or None, MeterDay.objects.filter(superseded_at=None, **key).first())
        if not form.is_valid():
            return self.page(request, "enter", _("Enter readings"), which=which, form=form)
        values = [form.cleaned_data[field.name] for field in form.slots()]
        day = MeterDay(packed=pack(values), quality=MeterDay.Quality.ENTERED, **key)
        with changing_inputs():
            if store_days([day]):
                self.log_addition(request, day, form.cleaned_data["reason"])
        messages.success(request, _("The readings are saved. Draft the bill again to use them."))
        return redirect(admin_url(MeterDay.objects.get(superseded_at=None, **key)))
