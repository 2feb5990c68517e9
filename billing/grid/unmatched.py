"""Supply points whose meter data no contract uses."""

from datetime import date

from django.db.models import Exists, OuterRef, QuerySet

from billing.models import ConfirmedUse, ProvisionalDay, UnmatchedPoint
from customers.models import ContractTerms, MeterDay


def points(since: date = date.min) -> QuerySet[UnmatchedPoint]:
    """Find the points with data from `since` on that no contract names, or whose message's days none supplies."""
    own = {"supply_point": OuterRef("pk")}
    unnamed = UnmatchedPoint.objects.filter(
        ~Exists(ContractTerms.objects.filter(**own)),
        ~Exists(ContractTerms.objects.filter(reserve_point=OuterRef("pk"))),
    )
    # With an OR in place of the union, PostgreSQL looks for the data of every supply point, named or not.
    metered, provisional = (
        unnamed.filter(Exists(days.filter(**own, day__gte=since))).order_by().values("pk")
        for days in (MeterDay.objects.filter(superseded_at=None), ProvisionalDay.objects.all())
    )
    waiting = ConfirmedUse.waiting().filter(last__gte=since).order_by().values("supply_point")
    return UnmatchedPoint.objects.filter(pk__in=metered.union(provisional, waiting))
