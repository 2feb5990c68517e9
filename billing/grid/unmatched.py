"""Supply points whose meter data no contract uses."""

from datetime import date

from django.db.models import Exists, OuterRef, Q, QuerySet

from billing.models import ConfirmedUse, ProvisionalDay, UnmatchedPoint
from customers.models import ContractTerms, MeterDay


def points(since: date = date.min) -> QuerySet[UnmatchedPoint]:
    """Those with data for that day or a later one: no contract names them, or none supplies a message's days."""
    own = {"supply_point": OuterRef("pk")}
    unnamed = UnmatchedPoint.objects.filter(
        ~Exists(ContractTerms.objects.filter(**own)),
        ~Exists(ContractTerms.objects.filter(reserve_point=OuterRef("pk"))),
    )
    with_data = unnamed.filter(
        Exists(MeterDay.objects.filter(**own, superseded_at=None, day__gte=since))
        | Exists(ProvisionalDay.objects.filter(**own, day__gte=since))
    )
    waiting = ConfirmedUse.waiting().filter(last__gte=since)
    return UnmatchedPoint.objects.filter(Q(pk__in=with_data.values("pk")) | Q(pk__in=waiting.values("supply_point")))
