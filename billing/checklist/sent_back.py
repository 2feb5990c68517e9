"""The requests that an approver has sent back, and that nobody has dealt with or dismissed."""

from django.db.models import Exists, OuterRef, Q, QuerySet, TextField, Value
from django.db.models.fields.json import KT
from django.db.models.functions import Coalesce

from audit.models import Approval
from billing.models import Draft

Status = Approval.Status


def open_requests() -> QuerySet[Approval]:
    """Return them, the latest first."""
    sent_back = Approval.objects.filter(status=Status.REJECTED, dismissed_at=None)
    still_open = Q(pk__in=_with_drafts_left(sent_back.filter(kind="issue")))
    still_open |= Q(pk__in=_not_asked_again(sent_back.exclude(kind="issue")).values("pk"))
    return Approval.objects.filter(still_open).select_related("requested_by", "decided_by").defer("payload")


def _with_drafts_left(requests: QuerySet[Approval]) -> list[int]:
    """List the requests to issue that have a bill which has been neither issued nor asked for again."""
    months = dict(requests.order_by("pk").values_list("pk", "payload__month"))
    drafted = Draft.objects.filter(month__in=set(months.values())).values_list("month", flat=True).distinct()
    unfinished = set(map(str, drafted))
    # A draft that changes drops out of its request. It is put down to the last that was sent back for its month.
    last_of = {month: pk for pk, month in months.items()}
    left = []
    for pk, month in months.items():
        own = Q(approval=pk) | Q(approval=None, taken_up=True) if pk == last_of[month] else Q(approval=pk)
        if month in unfinished and Draft.objects.filter(own, month=month).exists():
            left.append(pk)
    return left


def _not_asked_again(requests: QuerySet[Approval]) -> QuerySet[Approval]:
    """Leave out those that a later request of their kind follows: with the same subject, or the same row and form."""
    form = Coalesce(KT("payload__form"), Value(""), output_field=TextField())  # An account has several.
    same_row = Q(page=OuterRef("page"), form=OuterRef("form")) & ~Q(page="") & ~Q(page__endswith=":None")
    later = Approval.objects.annotate(form=form).filter(kind=OuterRef("kind"), pk__gt=OuterRef("pk"))
    again = later.filter(same_row | Q(subject=OuterRef("subject"))).exclude(status=Status.WITHDRAWN)
    return requests.annotate(form=form).filter(~Exists(again))
