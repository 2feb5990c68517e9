from typing import Any

from django.contrib import admin, messages
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.utils.translation import gettext_lazy as _

from audit.admin_base import HistoryAdmin, author
from billing.logins import api_tokens, token_scopes
from billing.logins.token_form import TokenForm
from billing.models import ApiToken
from common.admin_base import ReadOnlyAdmin, require
from customers.models import User


def _manages_users(request: HttpRequest) -> bool:
    return request.user.has_perm("customers.change_user")


@admin.register(ApiToken)
class ApiTokenAdmin(ReadOnlyAdmin, HistoryAdmin):
    """API tokens. Staff make them only for themselves. Whoever may change users sees and revokes everyone's."""

    list_display = ["token", "user", "scopes", "expires_on", "last_used_on", "state"]
    list_select_related = ["user"]
    search_fields = ["name", "user__username"]
    fields = ["user", "name", "scopes", "expires_on", "last_used_on", "revoked_at"]
    actions = ["revoke"]

    def get_queryset(self, request: HttpRequest) -> QuerySet[ApiToken]:
        every = super().get_queryset(request)
        return every if _manages_users(request) else every.filter(user=request.user)

    def has_add_permission(self, request: HttpRequest) -> bool:
        return isinstance(request.user, User) and bool(token_scopes.allowed_for(request.user))

    def has_view_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return self.has_add_permission(request) or _manages_users(request)

    def has_module_permission(self, request: HttpRequest) -> bool:
        return self.has_view_permission(request)

    @admin.display(description=_("API token"))
    def token(self, token: ApiToken) -> str:
        return str(token)

    @admin.display(description=_("status"))
    def state(self, token: ApiToken) -> str:
        return token.state

    def add_view(self, request: HttpRequest, form_url: str = "", extra_context: Any = None) -> HttpResponse:
        require(self.has_add_permission(request))
        assert isinstance(request.user, User)
        form = TokenForm(request.user, request.POST if request.method == "POST" else None)
        return self.page(request, "add", _("Make a token"), secret=form.create(), form=form)

    @admin.action(description=_("Revoke the selected tokens"), permissions=["view"])
    def revoke(self, request: HttpRequest, selected: QuerySet[ApiToken]) -> None:
        api_tokens.revoke(selected, author(request))
        messages.success(request, _("The tokens are revoked."))
