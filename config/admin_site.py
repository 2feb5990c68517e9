from typing import Any

from django.apps import apps
from django.contrib import admin, messages
from django.http import HttpRequest
from django.shortcuts import redirect
from django.utils.translation import gettext_lazy as _

# The order in which a month's work meets them. Sorting kanji helps no one.
_MENU = {
    "billing": ["Draft", "Invoice", "Run", "Issuer"],
    "intake": ["ImportedFile"],
    "customers": ["Contract", "Customer", "MeterDay", "Statement", "SupplyPoint", "User"],
    "tariffs": ["UnitPrice", "FuelPrice", "SpotDay", "AdjustmentScheme", "Tariff", "TariffVersion"],
    "auth": [],
}


def _issuers() -> Any:
    return apps.get_model("billing.Issuer").objects  # The site is made before the models are loaded.


class StaffSite(admin.AdminSite):
    site_header = site_title = _("Kenshin")
    index_title = _("Billing administration")
    site_url = None

    def __init__(self) -> None:
        super().__init__()
        self.disable_action("delete_selected")  # Nothing here should go by the pageful.

    def each_context(self, request: HttpRequest) -> dict[str, Any]:
        return {**super().each_context(request), "is_demo": _issuers().filter(is_demo=True).exists()}

    def index(self, request: HttpRequest, extra_context: dict[str, Any] | None = None) -> Any:
        if request.user.has_perm("billing.add_issuer") and not _issuers().exists():
            messages.info(request, _("First enter your company's details. They are printed on every invoice."))
            return redirect("admin:billing_issuer_add")
        return super().index(request, extra_context)

    def get_app_list(self, request: HttpRequest, app_label: str | None = None) -> list[Any]:
        found = super().get_app_list(request, app_label)
        for app in found:
            places = {name: place for place, name in enumerate(_MENU[app["app_label"]])}
            app["models"].sort(key=lambda entry: places.get(entry["object_name"], len(places)))
        return sorted(found, key=lambda app: list(_MENU).index(app["app_label"]))
