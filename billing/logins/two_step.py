"""Two-step verification: who must use it, and what follows when it is turned on or off."""

from collections.abc import Callable
from typing import Any
from unicodedata import normalize

from allauth.mfa import signals
from allauth.mfa.models import Authenticator
from django.conf import settings
from django.contrib.auth import logout, update_session_auth_hash
from django.contrib.auth.views import redirect_to_login
from django.db import transaction
from django.dispatch import receiver
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils.deprecation import MiddlewareMixin
from django.utils.translation import gettext as _
from django.views.decorators.cache import never_cache

from audit.trail import Author
from billing.models import Issuer
from customers.models import User

_PASSED = "two_step_passed"
"""The session key for the id of the user who gave a code in that session."""
_OPEN_BEFORE_SETUP = ("mfa_activate_totp", "account_reauthenticate", "logout", "set_language")


def is_required(user: User) -> bool:
    return user.is_staff and settings.STAFF_TWO_STEP and not Issuer.in_demo()


def is_on(user: User) -> bool:
    return bool(Authenticator.objects.filter(user=user, type=Authenticator.Type.TOTP).exists())


class StaffGate(MiddlewareMixin):
    """Keeps staff out until they pass the second step. It runs before every view, so no way of logging in skips it."""

    def process_view(self, request: HttpRequest, view: Callable[..., Any], *arguments: Any) -> HttpResponse | None:
        user, match = request.user, request.resolver_match
        if not isinstance(user, User) or request.session.get(_PASSED) == user.pk or not is_required(user):
            return None
        if is_on(user):
            logout(request)
            return redirect_to_login(request.get_full_path())
        return None if match and match.view_name in _OPEN_BEFORE_SETUP else redirect("mfa_activate_totp")


def normalizing_code(view: Callable[[HttpRequest], HttpResponse]) -> Callable[[HttpRequest], HttpResponse]:
    """Wrap a view to accept full-width digits, and a POST with no code (a security key's), on which allauth fails."""

    @never_cache
    def wrapped(request: HttpRequest) -> HttpResponse:
        if request.method == "POST":
            data = request.POST.copy()
            data["code"] = normalize("NFKC", data.get("code", ""))
            request.POST = data  # type: ignore[assignment]
        return view(request)

    return wrapped


@transaction.atomic
def reset(user: User, operator: str) -> bool:
    """Turn off two-step verification for a user who has lost their authenticator. Return whether there was one."""
    if removed := bool(Authenticator.objects.filter(user=user).delete()[0]):
        _record_switch(user, operator, on=False)
    return removed


def _record_switch(user: User, operator: str, *, on: bool) -> None:
    user.end_sessions()
    what = _("Two-step verification was turned on.") if on else _("Two-step verification was turned off.")
    Author(operator, reason=what).change(user, {}, {}).save()


@receiver(signals.authenticator_used)
def _note_the_code(request: HttpRequest, user: User, **signal: Any) -> None:
    request.session[_PASSED] = user.pk


@receiver([signals.authenticator_added, signals.authenticator_removed])
def _keep_only_this_session(signal: Any, request: HttpRequest, user: User, authenticator: Any, **rest: Any) -> None:
    if authenticator.type == Authenticator.Type.TOTP:
        on = signal is signals.authenticator_added
        _record_switch(user, user.username, on=on)
        update_session_auth_hash(request, user)
        request.session[_PASSED] = user.pk if on else None
