"""Deciding a request."""

from collections.abc import Callable

from django.contrib.auth.models import AbstractUser
from django.core.exceptions import ValidationError
from django.utils import timezone
from django.utils.translation import gettext as _

from audit.models import Approval
from common.locks import changing_inputs

Status = Approval.Status


def may_decide(approval: Approval, user: AbstractUser, status: str, *, second_person: bool) -> bool:
    own: bool = approval.requested_by_id == user.pk
    if status == Status.WITHDRAWN:
        return own
    if status == Status.REJECTED:
        return user.has_perm("audit.approve") and not own
    return status == Status.APPROVED and user.has_perm("audit.approve") and not (own and second_person)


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
    with changing_inputs():
        approval = Approval.objects.get(pk=approval_id)
        if not approval.is_pending:
            raise ValidationError(_("This request has already been decided."))
        if not may_decide(approval, user, status, second_person=second_person):
            raise ValidationError(_("Someone else must decide this request."))
        approval.status, approval.comment = status, comment
        approval.decided_by_id, approval.decided_at = user.pk, timezone.now()
        approval.save()
        if status == Status.APPROVED:
            carry_out(approval)
