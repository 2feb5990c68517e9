"""Recording that a user's password was changed."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from django.db import transaction

from audit import trail
from customers.models import User


@contextmanager
def recording_password(operator: str, user: Any) -> Iterator[None]:
    """Record that the code inside set or disabled the user's password, but nothing of the password."""
    with transaction.atomic():
        old = User.objects.get(pk=user.pk)
        yield
        record_password(operator, old=old)


def record_password(operator: str, *, old: User) -> None:
    """Record a change of password if the user's stored one is no longer that of `old`."""
    if (new := User.objects.get(pk=old.pk)).password != old.password:
        before, after = ({"password": "********" if each.has_usable_password() else ""} for each in (old, new))
        trail.Author(operator).change(new, before, after).save()
