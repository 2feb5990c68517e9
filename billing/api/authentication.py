"""Authentication by bearer token, and the check of the token's scope. A login's cookie counts for nothing here."""

from typing import Any

from django.utils.translation import gettext as _
from rest_framework.authentication import BaseAuthentication
from rest_framework.exceptions import AuthenticationFailed, PermissionDenied
from rest_framework.permissions import BasePermission
from rest_framework.request import Request

from billing.logins import api_tokens, token_scopes
from billing.models import ApiToken
from customers.models import User


class BearerToken(BaseAuthentication):
    def authenticate(self, request: Request) -> tuple[User, ApiToken] | None:
        scheme, _space, secret = request.headers.get("Authorization", "").partition(" ")
        if scheme.lower() != "bearer":
            return None
        if not (secret.isascii() and (token := api_tokens.find(secret.strip()))):
            raise AuthenticationFailed(_("The token is unknown, expired or revoked."))
        return token.user, token

    def authenticate_header(self, request: Request) -> str:
        return "Bearer"


class HasScope(BasePermission):
    def has_permission(self, request: Request, view: Any) -> bool:
        if not isinstance(token := request.auth, ApiToken):
            return False
        needed = view.scope_for(request.method)
        if needed not in token.scopes.split() or not token_scopes.may_use(token.user, needed):
            raise PermissionDenied(_("This needs the scope %(scope)s, for the token and its user.") % {"scope": needed})
        return True
