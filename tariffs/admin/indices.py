from typing import Any

from django import forms
from django.contrib import admin
from django.http import HttpRequest
from django.utils.translation import gettext_lazy as _

from audit.admin_base import ApprovedAdmin, CautiousForm
from intake.admin_base import HalfHourDayAdmin
from tariffs.fields import MonthFormField
from tariffs.importers import MAX_RANGE_MONTHS
from tariffs.models import AdjustmentScheme, FuelPrice, SpotDay, UnitPrice
from tariffs.models.indices import VOLTAGE_CLASSES
from tariffs.plausibility import fuel_price_cautions, unit_price_cautions
from tariffs.rules.rounding import figure


class FuelPriceForm(CautiousForm):
    def find_cautions(self, row: FuelPrice) -> list[str]:
        return list(fuel_price_cautions(row, FuelPrice.objects.all()))


@admin.register(FuelPrice)
class FuelPriceAdmin(ApprovedAdmin):
    list_display = ["__str__", "crude", "lng", "coal", "source"]
    fields = ["window_start", "months", "crude", "lng", "coal", "confirmed"]
    fixed_once_saved = FuelPrice.AUDIT_KEY
    form = FuelPriceForm
    list_select_related = ["source"]


def _targets() -> list[tuple[Any, Any]]:
    return [
        ("", _("Everyone (surcharge)")),
        (UnitPrice.Kind.SUBSIDY.label, list(VOLTAGE_CLASSES.items())),
        (UnitPrice.Kind.ADJUSTMENT.label, list(AdjustmentScheme.objects.values_list("code", "name"))),
    ]


class UnitPriceForm(CautiousForm):
    def find_cautions(self, row: UnitPrice) -> list[str]:
        return list(unit_price_cautions(row, UnitPrice.objects.all()))


class NewUnitPriceForm(UnitPriceForm):
    applies_to = forms.ChoiceField(label=_("Applies to"), choices=_targets, required=False)
    through = MonthFormField(label=_("Through"), required=False, help_text=_("To enter several months at once."))

    def clean(self) -> dict[str, Any]:
        data = super().clean()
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
class UnitPriceAdmin(ApprovedAdmin):
    list_display = ["month", "kind", "applies_to", "price", "source"]
    list_filter = ["kind"]
    list_select_related = ["source"]
    search_fields = ["month", "applies_to"]
    fixed_once_saved = UnitPrice.AUDIT_KEY

    @admin.display(description=_("yen per kWh"))
    def price(self, row: UnitPrice) -> str:
        return figure(row.yen_per_kwh, places=2)

    def get_fields(self, request: HttpRequest, obj: Any = None) -> Any:
        return ["kind", "applies_to", "month", *([] if obj else ["through"]), "yen_per_kwh", "confirmed"]

    def get_form(self, request: HttpRequest, obj: Any = None, change: bool = False, **kwargs: Any) -> Any:
        return super().get_form(request, obj, change, **{"form": UnitPriceForm if obj else NewUnitPriceForm, **kwargs})

    def rows_of(self, form: Any) -> list[Any]:
        first = form.instance
        later = (first.month + 1).through(form.cleaned_data.get("through") or first.month)
        same = {"kind": first.kind, "applies_to": first.applies_to, "yen_per_kwh": first.yen_per_kwh}
        return [first, *(UnitPrice(month=month, **same) for month in later)]


@admin.register(SpotDay)
class SpotDayAdmin(HalfHourDayAdmin):
    list_display = ["day", "area", "missing", "source"]
    list_filter = ["area", *HalfHourDayAdmin.list_filter]
    fields = ["area", "day", "source", "superseded_at"]
    unit = _("yen per kWh, before tax")
