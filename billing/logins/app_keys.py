"""The encryption of authenticator apps' keys and of recovery codes, under the site's secret key."""

from base64 import urlsafe_b64encode
from collections.abc import Iterator
from contextlib import suppress

from allauth.mfa.models import Authenticator
from cryptography.fernet import Fernet, InvalidToken
from django.db import transaction
from django.utils.crypto import salted_hmac

_PREFIX = "fernet:"
_FIELDS = ("secret", "seed")
"""Where an authenticator's data has the app's key, or the seed of the recovery codes."""


def encrypt(text: str) -> str:
    return _PREFIX + _cipher(None).encrypt(text.encode()).decode()


def decrypt(stored: str, secret_key: str | None = None) -> str:
    """Decrypt a value, by default with the site's key. Raises InvalidToken if it was encrypted under another.

    A value in the clear is returned as it is: a process of an earlier release may write one during an upgrade.
    """
    if not stored.startswith(_PREFIX):
        return stored
    return _cipher(secret_key).decrypt(stored.removeprefix(_PREFIX)).decode()


def _cipher(secret_key: str | None) -> Fernet:
    digest = salted_hmac("kenshin.authenticators", "key", secret_key, algorithm="sha256").digest()
    return Fernet(urlsafe_b64encode(digest))


def unreadable() -> Iterator[Authenticator]:
    """Yield the authenticators that were encrypted under another secret key."""
    for authenticator in Authenticator.objects.order_by("pk").iterator():
        try:
            _decrypted(authenticator, None)
        except InvalidToken:
            yield authenticator


def locked_out() -> set[int]:
    """Return the ids of the users who have such an authenticator."""
    return {authenticator.user_id for authenticator in unreadable()}


@transaction.atomic
def convert_from(old_secret_key: str) -> int:
    """Encrypt under the site's key whatever the old one opens. Returns the number of users."""
    users = set()
    for authenticator in list(unreadable()):
        with suppress(InvalidToken):
            opened = _decrypted(authenticator, old_secret_key)
            data = authenticator.data | {name: encrypt(text) for name, text in opened.items()}
            if Authenticator.objects.filter(pk=authenticator.pk).update(data=data):
                users.add(authenticator.user_id)
    return len(users)


def _decrypted(authenticator: Authenticator, secret_key: str | None) -> dict[str, str]:
    return {name: decrypt(authenticator.data[name], secret_key) for name in _FIELDS if name in authenticator.data}
