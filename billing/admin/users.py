from typing import Any

import allauth.account.admin
import allauth.mfa.admin  # noqa: F401
from allauth.account.models import EmailAddress
from allauth.mfa.models import Authenticator
from django.contrib import admin, messages
from django.contrib.auth.forms import UserChangeForm
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils.html import format_html
from django.utils.translation import gettext_lazy as _

from audit.admin_base import author
from billing.logins import invitations, two_step, withdrawals
from billing.logins.api_tokens import save_user
from common.admin_base import admin_url, require
from customers.admin import people
from customers.models import User

# allauth's own pages would show each user's secret.
admin.site.unregister([EmailAddress, Authenticator])


class UserForm(UserChangeForm):
    def clean(self) -> dict[str, Any]:
        super().clean()
        if not self.cleaned_data.get("all_sites"):
            invitations.check_sites(self, self.cleaned_data.get("customer"))
        return self.cleaned_data


@admin.register(User)
class UserAdmin(people.UserAdmin):
    form = UserForm
    readonly_fields = ["two_step"]
    object_pages = ("reset_two_step",)

    def save_model(self, request: HttpRequest, obj: User, form: Any, change: bool) -> None:
        if change:
            withdrawals.if_sites_lost(obj, form.cleaned_data["sites"], author(request))
        save_user(obj, author(request))

    @admin.display(description=_("Two-step verification"))
    def two_step(self, user: User) -> str:
        if not two_step.is_on(user):
            return str(_("Not set up"))
        return format_html('{} <a href="{}">{}</a>', _("In use"), admin_url(user, "reset_two_step"), _("Reset…"))

    def reset_two_step_page(self, request: HttpRequest, user: User) -> HttpResponse:
        require(self.has_change_permission(request, user))
        if request.method != "POST":
            return self.page(request, "reset_two_step", _("Reset two-step verification"), original=user)
        two_step.reset(user, request.user.get_username())
        messages.success(request, _("Two-step verification is reset for %(name)s.") % {"name": user.username})
        return redirect(admin_url(user))
