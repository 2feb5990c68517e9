from typing import Any

from django.contrib import admin, messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect

from billing.models import Issuer
from common.admin_base import InputAdmin, admin_url


@admin.register(Issuer)
class IssuerAdmin(InputAdmin):
    def has_add_permission(self, request: HttpRequest) -> bool:
        return super().has_add_permission(request) and not Issuer.objects.exists()

    def has_delete_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False

    def changelist_view(self, request: HttpRequest, extra_context: Any = None) -> HttpResponse:
        issuer = Issuer.objects.first()
        return redirect(admin_url(issuer) if issuer else "admin:billing_issuer_add")

    def save_model(self, request: HttpRequest, obj: Issuer, form: Any, change: bool) -> None:
        obj.save()
        if warning := obj.warning():
            messages.warning(request, warning)

    def response_post_save_add(self, request: HttpRequest, obj: Issuer) -> Any:
        return redirect("admin:index")

    response_post_save_change = response_post_save_add
