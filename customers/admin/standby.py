"""The page on which staff declare uses of standby supply."""

from django.contrib import admin
from django.utils.translation import gettext_lazy as _

from audit import trail
from audit.admin_base import CautiousForm, InputAdmin
from customers.models import StandbyUse
from customers.standby_import import standby_cautions
from tariffs.formatting import number


class StandbyUseForm(CautiousForm):
    def find_cautions(self, row: StandbyUse) -> list[str]:
        if row.end <= row.start:  # The model refuses it.
            return []
        row.check_stored()
        return list(standby_cautions(row, row.contract))


@admin.register(StandbyUse)
class StandbyUseAdmin(InputAdmin):
    form = StandbyUseForm
    list_display = ["contract", "when", "reason", "baseline", "source"]
    list_display_links = ["when"]
    list_filter = ["reason"]
    list_select_related = ["contract", "source"]
    search_fields = ["contract__number", "contract__site_name"]
    autocomplete_fields = ["contract"]
    fields = ["contract", "starts_on", "start_slot", "ends_on", "end_slot", "reason", "baseline_kw", "confirmed"]
    fixed_once_saved = ("contract", "starts_on", "start_slot")

    @admin.display(description=_("Time of use"), ordering="starts_on")
    def when(self, use: StandbyUse) -> str:
        return use.when

    @admin.display(description=_("baseline (kW)"))
    def baseline(self, use: StandbyUse) -> str:
        return number(use.baseline_kw)

    def history_keys(self, obj: StandbyUse) -> list[str]:
        return [trail.key(obj.contract)]
