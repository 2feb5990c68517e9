"""Withdrawing invitations, so that none gives back what a user has lost."""

from django.db import transaction
from django.db.models import QuerySet
from django.utils.translation import gettext as _

from audit.trail import Author
from billing.models import Invitation
from customers.models import Contract, User

_RIGHTS = ("is_staff", "all_sites", "manages_users")


@transaction.atomic
def withdraw_all(invitations: QuerySet[Invitation], author: Author) -> None:
    """Delete and record the invitations. One that is being accepted is waited for, and is then gone."""
    for invitation in invitations.select_for_update():
        author.delete(invitation)


def loses_access(stored: User, user: User) -> bool:
    """Whether saving the user takes a right away. Being restored counts, for what the removal may have left behind."""
    lost = any(getattr(stored, right) and not getattr(user, right) for right in _RIGHTS)
    return lost or (stored.customer_id, stored.is_active) != (user.customer_id, user.is_active)


def withdraw_involving(user: User, author: Author) -> None:
    """Withdraw the invitations to and from a user who is losing access."""
    reason = _("%(name)s lost access.") % {"name": user.username}
    withdraw_all(Invitation.objects.involving(user), Author(author.operator, reason=reason))


def if_sites_lost(user: User, sites: QuerySet[Contract], author: Author) -> None:
    """Withdraw a limited user's invitations if these sites, which they are about to be given, lack one of theirs."""
    if user.pk and not user.all_sites and set(user.sites.all()) - set(sites):
        withdraw_involving(user, author)
