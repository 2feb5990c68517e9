from datetime import date
from typing import Any

from django.db.models import Q, QuerySet
from django.shortcuts import get_object_or_404
from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from billing.api import filters
from billing.api.base import Listing
from billing.api.contracts import terms_periods
from common.halfhours import MISSING, SLOTS
from customers.models import MeterDay


class ReadingDaySerializer(serializers.Serializer):
    day = serializers.DateField()
    supply_point = serializers.CharField(source="supply_point.number")
    wh = serializers.SerializerMethodField(
        help_text="Wh in each of the 48 half hours from 0:00, before any metering loss. Null is missing, not zero."
    )
    agreed_slots = serializers.ListField(
        child=serializers.IntegerField(), help_text="The places in `wh`, from 0, whose values were agreed, not metered."
    )

    @extend_schema_field(
        serializers.ListField(child=serializers.IntegerField(allow_null=True), min_length=SLOTS, max_length=SLOTS)
    )
    def get_wh(self, day: MeterDay) -> list[int | None]:
        return [None if wh == MISSING else wh for wh in day.values]


class ReadingFilters(filters.Filters):  # type: ignore[misc]
    contract = filters.text("supply_point__number", "The contract's number.", method="of_contract", required=True)
    day_from = filters.day("day", "gte", "The first day.")
    day_to = filters.day("day", "lte", "The last day.")

    def of_contract(self, days: QuerySet[MeterDay], name: str, number: str) -> QuerySet[MeterDay]:
        visible: Any = self.request.parser_context["view"].visible
        contract = get_object_or_404(visible.contracts.prefetch_related("terms"), number=number)
        used = Q(pk__in=[])
        for period in terms_periods(contract, visible):
            points = filter(None, [period.terms.supply_point_id, period.terms.reserve_point_id])
            used |= Q(supply_point__in=list(points), day__range=(period.first_day, period.last_day or date.max))
        return MeterDay.objects.filter(used, superseded_at=None).select_related("supply_point")


class ReadingList(Listing):
    """A contract's half-hour readings as they now stand, in order of day. A day without any is left out.

    They are those of the supply point and the reserve point that the contract used on each day. A customer sees only
    the days on which they held it.
    """

    resource = "readings"
    serializer_class = ReadingDaySerializer
    order = ("day", "supply_point__number")
    filterset_class = ReadingFilters
    queryset = MeterDay.objects.none()  # The first filter, `contract`, is the only way to any rows.
