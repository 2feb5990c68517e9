from typing import Any

from django.apps import apps
from django.contrib import admin, messages
from django.http import HttpRequest
from django.shortcuts import redirect
from django.utils.translation import gettext_lazy as _

# The order in which a month's work meets them.
_APPS = ["billing", "intake", "customers", "tariffs", "auth"]


class StaffSite(admin.AdminSite):
    site_header = site_title = _("Kenshin")
    index_title = _("Billing administration")
    site_url = None

    def index(self, request: HttpRequest, extra_context: dict[str, Any] | None = None) -> Any:
        if request.user.has_perm("billing.add_issuer") and not apps.get_model("billing.Issuer").objects.exists():
            messages.info(request, _("First enter your company's details. They are printed on every invoice."))
            return redirect("admin:billing_issuer_add")
        return super().index(request, extra_context)

    def get_app_list(self, request: HttpRequest, app_label: str | None = None) -> list[Any]:
        """Apps in working order, and models in the order of their registration; sorting kanji helps no one."""
        found = super().get_app_list(request, app_label)
        registered = list(self._registry)
        for app in found:
            app["models"].sort(key=lambda entry: registered.index(entry["model"]))
        return sorted(found, key=lambda app: _APPS.index(app["app_label"]))
