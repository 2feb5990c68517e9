from typing import Any

from django.db.models import Prefetch, QuerySet
from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from billing.api import filters
from billing.api.base import Detail, Listing, Route
from billing.api.fields import DecimalText, OptionalText
from tariffs.models import Price, Tariff, TariffVersion
from tariffs.models.indices import Area
from tariffs.rules.versions import Takeover


class PriceSerializer(serializers.Serializer):
    voltage_kv = serializers.IntegerField()
    kind = serializers.ChoiceField(Price.Kind.values)
    band = OptionalText(help_text="The code of an energy price's time band.")
    yen = DecimalText(help_text="For a kW of the basic charge or a kWh of energy, tax included.")
    article = serializers.CharField()


class MarketLinkSerializer(serializers.Serializer):
    area = serializers.ChoiceField(Area.values, source="market_area")
    threshold = DecimalText(source="market_threshold", help_text="Yen per kWh, before tax.")
    multiplier = DecimalText(source="market_multiplier", help_text="On the area price above the threshold.")
    floor_price = DecimalText(source="market_floor_price", help_text="Yen per kWh at or below the threshold.")
    fee = DecimalText(source="market_fee", help_text="Yen per kWh for wheeling and trading.")


class TariffVersionSerializer(serializers.Serializer):
    status = serializers.ChoiceField(TariffVersion.Status.values, help_text="Customers see only `in_force`.")
    first_day = serializers.DateField(source="starts_on")
    last_day = serializers.DateField(source="ends_on", allow_null=True)
    takeover = serializers.ChoiceField(
        [each.value for each in Takeover], help_text="On its first day, or at each contract's next metering day."
    )
    title = serializers.CharField(help_text="Of the text that sets it.")
    adjustment_scheme = OptionalText(source="scheme.code", help_text="As in a unit price's `applies_to`.")
    basic_multiplier = DecimalText()
    co2_free_price = DecimalText(source="non_fossil_price", allow_null=True, help_text="Yen per kWh.")
    market_link = serializers.SerializerMethodField()
    prices = PriceSerializer(many=True)

    @extend_schema_field(MarketLinkSerializer(allow_null=True))
    def get_market_link(self, version: TariffVersion) -> Any:
        return MarketLinkSerializer(version).data if version.market_area else None


class TariffSerializer(serializers.Serializer):
    code = serializers.CharField()
    name = serializers.CharField()
    area = OptionalText()
    is_temporary = serializers.BooleanField()
    versions = TariffVersionSerializer(many=True, help_text="Oldest first.")


class TariffFilters(filters.Filters):  # type: ignore[misc]
    area = filters.choice("area", Area.values, "The area served.")


class _Tariffs(Route):
    resource = "tariffs"
    serializer_class = TariffSerializer

    def get_queryset(self) -> QuerySet[Tariff]:
        tariffs, versions = Tariff.objects.all(), TariffVersion.objects.order_by("starts_on", "pk")
        if not self.request.user.is_staff:
            versions = versions.filter(status=TariffVersion.Status.IN_FORCE)
            tariffs = tariffs.filter(pk__in=versions.values("tariff"))
        return tariffs.prefetch_related(Prefetch("versions", versions.select_related("scheme")), "versions__prices")


class TariffList(_Tariffs, Listing):
    """Tariffs with their versions, in order of code. Prices negotiated for one contract are not among them."""

    order = ("code",)
    filterset_class = TariffFilters


class TariffDetail(_Tariffs, Detail):
    """One tariff with its versions."""

    lookup_field = "code"
