"""Making, finding and revoking tokens."""

import hashlib
import secrets
from collections.abc import Collection
from datetime import timedelta

from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone
from django.utils.translation import gettext as _

from audit.trail import Author
from billing.logins import token_scopes, withdrawals
from billing.models import ApiToken
from common.busy import unless_busy
from customers.models import User

MAX_LIVE = 20
_PREFIX = "kenshin_"  # Lets a scanner of secrets recognise one.


def hash_secret(secret: str) -> str:
    """Hash a token's or an invitation's secret. 256 random bits cannot be guessed, so a slow hash would add nothing."""
    return hashlib.sha256(secret.encode()).hexdigest()


@transaction.atomic
def create(user: User, *, name: str, scope_names: Collection[str], days: int) -> str:
    """Make a token for the user and return its secret, which cannot be had again. Raises ValidationError."""
    user = User.objects.select_for_update().get(pk=user.pk)
    if not (user.is_active and set(scope_names) <= set(token_scopes.allowed_for(user))):
        raise ValidationError(_("A token cannot do more than its user."))
    if ApiToken.objects.live().filter(user=user).count() >= MAX_LIVE:
        raise ValidationError(_("You have %(count)d usable tokens. Revoke one first.") % {"count": MAX_LIVE})
    secret = _PREFIX + secrets.token_hex(32)
    token = ApiToken(
        user=user,
        name=name,
        scopes=" ".join(each for each in token_scopes.SCOPES if each in scope_names),
        digest=hash_secret(secret),
        ending=secret[-4:],
        expires_on=timezone.localdate() + timedelta(days=days),
    )
    Author(user.get_username()).save(token)
    return secret


def find(secret: str) -> ApiToken | None:
    """Find the token with this secret, if it may be used now, and note the day of its use."""
    usable = ApiToken.objects.live().filter(user__is_active=True).select_related("user")
    token, today = usable.filter(digest=hash_secret(secret)).first(), timezone.localdate()
    if token and token.last_used_on != today:  # A day and not a time, so that reading seldom needs the write lock.
        with unless_busy():
            ApiToken.objects.filter(pk=token.pk).update(last_used_on=today)
    return token


@transaction.atomic
def revoke(tokens: QuerySet[ApiToken], author: Author) -> None:
    for token in ApiToken.objects.live().filter(pk__in=tokens.values("pk")).select_for_update():
        token.revoked_at = timezone.localtime().replace(microsecond=0)
        author.save(token)


@transaction.atomic
def save_user(user: User, author: Author) -> None:
    """Save and record a user. If they are inactive, or were until now, their tokens are revoked for good.

    If they lose any access, the invitations to them and from them are withdrawn.
    """
    stored = User.objects.filter(pk=user.pk).first()
    if stored and not (stored.is_active and user.is_active):
        revoke(ApiToken.objects.filter(user=user), Author("Kenshin", reason=_("The user was deactivated.")))
    if stored and withdrawals.loses_access(stored, user):
        withdrawals.withdraw_involving(stored, author)
    author.save(user)
