"""Making a request, and deciding it."""

from collections.abc import Callable
from typing import Any

from django.contrib.auth.models import AbstractUser
from django.core.exceptions import ValidationError
from django.utils import timezone
from django.utils.translation import gettext as _

from audit.models import Approval
from common.locks import inputs_write_lock

Status = Approval.Status


def ask(user_id: Any, kind: str, subject: object, **details: Any) -> Approval:
    """Make a request for approval in the user's name, unless the same one is waiting, as after a double click.

    A payload must tell different requests apart. Without one, nothing does, so the request is always new.
    """
    details |= {"kind": kind, "subject": str(subject)[:300], "requested_by_id": user_id}
    if not details.get("payload"):
        return Approval.objects.create(**details)
    with inputs_write_lock():
        same = Approval.objects.filter(status=Status.PENDING, **details).first()
        return same or Approval.objects.create(**details)


def may_decide(approval: Approval, user: AbstractUser, status: str, *, second_person: bool) -> bool:
    own: bool = approval.requested_by_id == user.pk
    if status == Status.WITHDRAWN:
        return own
    if status == Status.REJECTED:
        return user.has_perm("audit.approve") and not own
    return status == Status.APPROVED and user.has_perm("audit.approve") and not (own and second_person)


def check_decision(approval: Approval, user: AbstractUser, status: str, *, second_person: bool) -> None:
    """Raise ValidationError unless the request is waiting, and the user may decide it so."""
    if not approval.is_pending:
        raise ValidationError(_("This request has already been decided."))
    if not may_decide(approval, user, status, second_person=second_person):
        raise ValidationError(_("Someone else must decide this request."))


def decide(
    approval_id: int,
    *,
    user: AbstractUser,
    status: str,
    comment: str = "",
    second_person: bool,
    carry_out: Callable[[Approval], None],
) -> None:
    """Record the decision and, for an approval, carry it out. Raises ValidationError, and then nothing has changed."""
    with inputs_write_lock():
        approval = Approval.objects.get(pk=approval_id)
        check_decision(approval, user, status, second_person=second_person)
        approval.status, approval.comment = status, comment
        approval.decided_by_id, approval.decided_at = user.pk, timezone.now()
        approval.save()
        if status == Status.APPROVED:
            carry_out(approval)


def may_dismiss(approval: Approval, user: AbstractUser) -> bool:
    return approval.status == Status.REJECTED and (
        approval.requested_by_id == user.pk or user.has_perm("audit.approve")
    )


def dismiss(approval: Approval, user: AbstractUser) -> None:
    """Record that a request which was sent back needs nothing more. The first to do so stays on record."""
    undismissed = Approval.objects.filter(pk=approval.pk, status=Status.REJECTED, dismissed_at=None)
    undismissed.update(dismissed_by=user.pk, dismissed_at=timezone.now())
