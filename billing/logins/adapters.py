"""How django-allauth behaves here."""

import logging
import time
from typing import Any

from allauth.account import app_settings
from allauth.account.adapter import DefaultAccountAdapter
from allauth.account.authentication import get_authentication_records
from allauth.mfa.adapter import DefaultMFAAdapter
from cryptography.fernet import InvalidToken
from django.http import HttpRequest
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from billing.logins import app_keys
from billing.models import Issuer
from customers.models import User

logger = logging.getLogger(__name__)

_TOO_MANY = _("Too many attempts. Wait five minutes and try again. After many more, the wait is an hour.")


def retailer_name() -> str:
    return Issuer.objects.values_list("name", flat=True).first() or "Kenshin"


def attempts_key(username: str) -> str:
    return f"user:{username.lower()}"


class AccountAdapter(DefaultAccountAdapter):  # type: ignore[misc]
    error_messages = DefaultAccountAdapter.error_messages | {
        "username_password_mismatch": _("The user name or the password is wrong."),
        "incorrect_password": _("The password is wrong."),
        "too_many_login_attempts": _TOO_MANY,
        "rate_limited": _TOO_MANY,
    }

    def get_login_redirect_url(self, request: HttpRequest) -> str:
        return reverse("admin:index" if request.user.is_staff else "portal:home")

    def add_message(self, *args: Any, **kwargs: Any) -> None:
        """Drop allauth's message, because each page says for itself what has happened."""

    def is_reauthentication_required(self, **kwargs: Any) -> bool:
        """Whether to ask for the password again. Someone who has only just logged in is not asked."""
        records = get_authentication_records(self.request, self.request.user)
        return not records or bool(time.time() - records[-1]["at"] > app_settings.REAUTHENTICATION_TIMEOUT)

    def _get_login_attempts_cache_key(self, request: HttpRequest, **credentials: Any) -> str:
        """Count attempts by user name. allauth's key has the Host header, so each port in it would count apart."""
        return attempts_key(credentials["username"])


class TwoStepAdapter(DefaultMFAAdapter):  # type: ignore[misc]
    error_messages = DefaultMFAAdapter.error_messages | {
        "incorrect_code": _("The code is wrong, or has been used. Try the next one that the app shows."),
        "other_secret_key": _(
            "No code can be checked, because the site's secret key has changed. Contact the site's administrator."
        ),
    }

    def encrypt(self, text: str) -> str:
        return app_keys.encrypt(text)

    def decrypt(self, encrypted_text: str) -> str:
        """Decrypt a key. One that needs another secret key is an error on the form that asked for the code."""
        try:
            return app_keys.decrypt(encrypted_text)
        except InvalidToken:
            logger.error("An authenticator needs another secret key. Run `kenshin recover_two_step`.")
            raise self.validation_error("other_secret_key") from None

    def get_totp_label(self, user: User) -> str:
        return user.username

    def get_totp_issuer(self) -> str:
        return retailer_name()
