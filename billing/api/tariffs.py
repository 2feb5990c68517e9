from typing import Any

from django.db.models import Prefetch, QuerySet
from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from billing.api import filters
from billing.api.base import Detail, Listing, Route
from billing.api.fields import DecimalText, OptionalText
from tariffs.models import Price, Tariff, TariffVersion
from tariffs.models.indices import Area
from tariffs.rules.versions import SpotRounding, Takeover
from tariffs.version_options import spot_plan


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


class SpotPlanSerializer(serializers.Serializer):
    multiplier = DecimalText(help_text="On the area price ÷ (1 − the grid's loss rate).")
    rounding = serializers.ChoiceField([each.value for each in SpotRounding], help_text="Of each price, to the sen.")
    fee = DecimalText(help_text="Yen per kWh.")
    floor = DecimalText(allow_null=True, help_text="On the area price: yen per kWh, before tax.")
    cap = DecimalText(allow_null=True, help_text="On the area price: yen per kWh, before tax.")
    share_percent = DecimalText(help_text="The rest of the energy is at the band prices.")


class StandbySerializer(serializers.Serializer):
    basic = DecimalText(source="standby_basic", help_text="Yen per kW a month.")
    unused_percent = DecimalText(source="standby_unused_percent", help_text="Of that, in a month without use.")
    inspection_summer = DecimalText(source="standby_inspection_summer", help_text="Yen per kWh.")
    inspection_other = DecimalText(source="standby_inspection_other", help_text="Yen per kWh.")
    outage_summer = DecimalText(source="standby_outage_summer", help_text="Yen per kWh.")
    outage_other = DecimalText(source="standby_outage_other", help_text="Yen per kWh.")


class TariffVersionSerializer(serializers.Serializer):
    id = serializers.IntegerField(help_text="As in a line's `tariff_version`.")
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
    spot = serializers.SerializerMethodField()
    wheeling = serializers.BooleanField(help_text="Whether the grid's charges are passed on in lines of their own.")
    standby = serializers.SerializerMethodField()
    prices = PriceSerializer(many=True)

    @extend_schema_field(SpotPlanSerializer(allow_null=True))
    def get_spot(self, version: TariffVersion) -> Any:
        return SpotPlanSerializer(plan).data if (plan := spot_plan(version)) else None

    @extend_schema_field(StandbySerializer(allow_null=True))
    def get_standby(self, version: TariffVersion) -> Any:
        return None if version.standby_basic is None else StandbySerializer(version).data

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
