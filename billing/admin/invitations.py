from typing import Any

from django.contrib import admin, messages
from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils.translation import gettext_lazy as _

from audit.admin_base import HistoryAdmin, author
from billing.logins import invitations
from billing.models import Invitation
from common.admin_base import require
from customers.models import User


@admin.register(Invitation)
class InvitationAdmin(HistoryAdmin):
    """The invitations that are not yet accepted. Deleting one withdraws it."""

    form = invitations.AccessForm
    list_display = ["email", "customer", "sees", "invited_by", "expires_on"]
    list_select_related = ["customer", "invited_by"]
    search_fields = ["email", "customer__code", "customer__name"]
    autocomplete_fields = ["customer", "sites"]

    def get_fields(self, request: HttpRequest, obj: Any = None) -> Any:
        return [*self.list_display, "sites"] if obj else ["customer", "email", "access", "sites"]

    def has_change_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False

    @admin.display(description=_("What they see"))
    def sees(self, invitation: Invitation) -> str:
        return str(invitations.ACCESS[invitations.access_of(invitation)])

    def add_view(self, request: HttpRequest, form_url: str = "", extra_context: Any = None) -> HttpResponse:
        """Save and send an invitation. Django's own view would hold a transaction open while the mail is sent."""
        require(self.has_add_permission(request))
        assert isinstance(request.user, User)
        initial = {"access": "manage", "customer": request.GET.get("customer")}
        form: Any = self.get_form(request)(request.POST if request.method == "POST" else None, initial=initial)
        form.fields["sites"].help_text = _("Only for a user who is limited to some sites.")
        link = None
        if form.is_valid():
            link = invitations.deliver(request, form.instance, invitations.save(form, request.user))
            if not link:
                messages.success(request, _("An invitation was sent to %(address)s.") % {"address": form.instance})
                return redirect("admin:billing_invitation_changelist")
        return self.page(request, "add", _("Invite a user"), form=form, link=link)

    @transaction.atomic
    def delete_model(self, request: HttpRequest, obj: Invitation) -> None:
        author(request).delete(obj)
