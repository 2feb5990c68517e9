from django.contrib import admin
from django.utils.translation import gettext_lazy as _

from audit.admin_base import ApprovedAdmin, CautiousForm
from tariffs.formatting import number, price
from tariffs.models.wheeling import WheelingPrice
from tariffs.wheeling_import import wheeling_cautions


class WheelingPriceForm(CautiousForm):
    def find_cautions(self, row: WheelingPrice) -> list[str]:
        return list(wheeling_cautions(row, WheelingPrice.objects.all()))


@admin.register(WheelingPrice)
class WheelingPriceAdmin(ApprovedAdmin):
    form = WheelingPriceForm
    list_display = ["area", "voltage_class", "starts_on", "loss", "basic_price", "energy_price", "source"]
    list_display_links = ["area", "starts_on"]
    list_filter = ["area", "voltage_class"]
    list_select_related = ["source"]
    fields = ["area", "voltage_class", "starts_on", "loss_percent", "basic", "energy", "confirmed"]
    fixed_once_saved = WheelingPrice.AUDIT_KEY

    @admin.display(description=_("grid loss rate (percent)"))
    def loss(self, row: WheelingPrice) -> str:
        return number(row.loss_percent)

    @admin.display(description=_("wheeling basic price (yen/kW)"))
    def basic_price(self, row: WheelingPrice) -> str:
        return price(row.basic)

    @admin.display(description=_("wheeling energy price (yen/kWh)"))
    def energy_price(self, row: WheelingPrice) -> str:
        return price(row.energy)
