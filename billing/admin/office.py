"""The pages for the issuer's details and the office's settings, each of which is a single row."""

from typing import Any

from django.contrib import admin, messages
from django.db import models
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils.translation import gettext_lazy as _

from audit.admin_base import InputAdmin
from billing import tasks
from billing.models import Issuer, Office
from common.admin_base import admin_url, require


class SingletonAdmin(InputAdmin):
    def has_add_permission(self, request: HttpRequest) -> bool:
        return super().has_add_permission(request) and not self.get_queryset(request).exists()

    def has_delete_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False

    def changelist_view(self, request: HttpRequest, extra_context: Any = None) -> HttpResponse:
        if only := self.get_queryset(request).first():
            return redirect(admin_url(only))
        if self.has_add_permission(request):
            return redirect(f"admin:billing_{self.opts.model_name}_add")
        return super().changelist_view(request, extra_context)

    def render_change_form(self, request: HttpRequest, context: dict[str, Any], *args: Any, **kwargs: Any) -> Any:
        context |= {"title": self.opts.verbose_name, "subtitle": None}
        context |= {"show_save_and_add_another": False, "show_save_and_continue": False}
        return super().render_change_form(request, context, *args, **kwargs)

    def response_post_save_add(self, request: HttpRequest, obj: Any) -> Any:
        return redirect("admin:index")

    response_post_save_change = response_post_save_add


@admin.register(Issuer)
class IssuerAdmin(SingletonAdmin):
    def add_view(self, request: HttpRequest, form_url: str = "", extra_context: Any = None) -> HttpResponse:
        """Redirect whoever cannot use the form. A held draft links anyone here, even after the details are entered."""
        if request.method == "POST" or self.has_add_permission(request) or not self.has_view_permission(request):
            return super().add_view(request, form_url, extra_context)
        if issuer := Issuer.objects.first():
            return redirect(admin_url(issuer))
        text = _("Ask an administrator to enter the issuer's details. A clerk can also upload them as a file.")
        messages.warning(request, text)
        return redirect("admin:billing_upload_add" if request.user.has_perm("billing.add_upload") else "admin:index")

    def save_related(self, request: HttpRequest, form: Any, formsets: Any, change: bool) -> None:
        super().save_related(request, form, formsets, change)
        if warning := form.instance.warning():
            messages.warning(request, warning)


@admin.register(Office)
class OfficeAdmin(SingletonAdmin):
    list_pages = ("resume",)
    formfield_overrides = {models.URLField: {"assume_scheme": "https"}}
    fieldsets = [
        (_("Approval"), {"fields": ["second_person", "auto_issue"]}),
        (
            _("Mail"),
            {
                "fields": ["site_url", "mail_from", "summary_to"],
                "description": _("Mail also needs a server, which is set by the environment variable EMAIL_URL."),
            },
        ),
        (_("Notices"), {"fields": ["auto_notices"]}),
        (_("Bank transfer"), {"fields": ["fee_limit", "notice_format"]}),
        (
            _("Warnings"),
            {
                "fields": ["use_percent", "demand_percent", "price_percent", "band_points"],
                "description": _("A draft is flagged when it differs from last month or last year by more than this."),
            },
        ),
    ]

    def resume_page(self, request: HttpRequest) -> HttpResponse:
        """End the pause that follows a restore."""
        require(request.method == "POST" and self.has_change_permission(request))
        if tasks.resume(operator=request.user.get_username()):
            messages.success(request, _("Mail and the schedule were resumed."))
        return redirect("admin:index")
