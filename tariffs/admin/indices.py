from typing import Any

from django import forms
from django.contrib import admin
from django.http import HttpRequest
from django.utils.translation import gettext_lazy as _

from common.admin_base import InputAdmin
from intake.day_pages import HalfHourDayAdmin
from tariffs.fields import MonthFormField
from tariffs.importers import MAX_RANGE_MONTHS
from tariffs.models import AdjustmentScheme, FuelPrice, SpotDay, UnitPrice
from tariffs.models.indices import VOLTAGE_CLASSES
from tariffs.rules.rounding import figure


@admin.register(FuelPrice)
class FuelPriceAdmin(InputAdmin):
    list_display = ["__str__", "crude", "lng", "coal", "source"]
    list_select_related = ["source"]


def _targets() -> list[tuple[Any, Any]]:
    return [
        ("", _("Everyone (surcharge)")),
        (UnitPrice.Kind.SUBSIDY.label, list(VOLTAGE_CLASSES.items())),
        (UnitPrice.Kind.ADJUSTMENT.label, list(AdjustmentScheme.objects.values_list("code", "name"))),
    ]


class UnitPriceForm(forms.ModelForm):
    applies_to = forms.ChoiceField(label=_("Applies to"), choices=_targets, required=False)

    class Meta:
        model = UnitPrice
        fields = ["kind", "applies_to", "month", "yen_per_kwh"]


class NewUnitPriceForm(UnitPriceForm):
    through = MonthFormField(label=_("Through"), required=False, help_text=_("To enter several months at once."))
    field_order = ["kind", "applies_to", "month", "through"]

    def clean(self) -> dict[str, Any]:
        data = super().clean() or {}
        if self.errors or not data["through"]:
            return data
        months = data["month"].through(data["through"])
        taken = UnitPrice.objects.filter(kind=data["kind"], applies_to=data["applies_to"], month__in=months[1:])
        if not 0 < len(months) <= MAX_RANGE_MONTHS:
            cause = _("The last month must be from the first month to %(count)d months later.")
            self.add_error("through", cause % {"count": MAX_RANGE_MONTHS - 1})
        elif rival := taken.last():
            self.add_error("through", _("%(price)s has already been entered.") % {"price": rival})
        return data


@admin.register(UnitPrice)
class UnitPriceAdmin(InputAdmin):
    list_display = ["month", "kind", "applies_to", "price", "source"]
    list_filter = ["kind"]
    list_select_related = ["source"]
    search_fields = ["month", "applies_to"]
    form = UnitPriceForm

    @admin.display(description=_("yen per kWh"))
    def price(self, row: UnitPrice) -> str:
        return figure(row.yen_per_kwh, places=2)

    def get_fields(self, request: HttpRequest, obj: Any = None) -> Any:
        return ["kind", "applies_to", "month", *([] if obj else ["through"]), "yen_per_kwh"]

    def get_form(self, request: HttpRequest, obj: Any = None, change: bool = False, **kwargs: Any) -> Any:
        return super().get_form(request, obj, change, **{"form": UnitPriceForm if obj else NewUnitPriceForm, **kwargs})

    def save_model(self, request: HttpRequest, obj: UnitPrice, form: Any, change: bool) -> None:
        obj.save()
        for month in (obj.month + 1).through(form.cleaned_data.get("through") or obj.month):
            UnitPrice.objects.create(kind=obj.kind, applies_to=obj.applies_to, month=month, yen_per_kwh=obj.yen_per_kwh)


@admin.register(SpotDay)
class SpotDayAdmin(HalfHourDayAdmin):
    list_display = ["day", "area", "missing", "source"]
    list_filter = ["area", *HalfHourDayAdmin.list_filter]
    fields = ["area", "day", "source", "superseded_at"]
    unit = _("yen per kWh, before tax")
