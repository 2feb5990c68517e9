from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from billing.api import filters
from billing.api.base import Listing
from billing.api.fields import DecimalText, MonthText, OptionalText
from common.halfhours import SLOTS
from intake.models import real_value
from tariffs.models import FuelPrice, MonthlyIndex, SpotDay, UnitPrice
from tariffs.models.indices import Area


class UnitPriceSerializer(serializers.Serializer):
    month = MonthText(help_text="The billing month.")
    kind = serializers.ChoiceField(UnitPrice.Kind.values)
    applies_to = OptionalText(help_text="`hv` or `ehv` for a subsidy, and a scheme's code for an adjustment.")
    yen_per_kwh = DecimalText(help_text="Tax included. A subsidy is positive, and is deducted.")
    band = OptionalText(help_text="The code of the adjustment's time band. Null is the price for all hours.")
    day_one = serializers.BooleanField(help_text="Whether it is for metering day 1, in place of the ordinary price.")


class UnitPriceFilters(filters.Filters):  # type: ignore[misc]
    kind = filters.choice("kind", UnitPrice.Kind.values, "The kind of price.")
    month_from = filters.month("month", "gte", "The first billing month.")
    month_to = filters.month("month", "lte", "The last billing month.")


class UnitPriceList(Listing):
    """Surcharges, subsidies and published fuel cost adjustments, in order of month.

    An adjustment that is calculated from fuel and spot prices is not listed. Each invoice shows its working.
    """

    resource = "tariffs"
    serializer_class = UnitPriceSerializer
    queryset = UnitPrice.objects.all()
    order = ("month", "kind", "applies_to", "band", "day_one")
    filterset_class = UnitPriceFilters


class FuelPriceSerializer(serializers.Serializer):
    month = MonthText(source="window_start", help_text="The first month of the window.")
    months = serializers.IntegerField(help_text="The length of the window.")
    crude = DecimalText(help_text="Yen per kl.")
    lng = DecimalText(help_text="Yen per tonne.")
    coal = DecimalText(help_text="Yen per tonne.")


class FuelPriceFilters(filters.Filters):  # type: ignore[misc]
    month_from = filters.month("window_start", "gte", "The earliest start of a window.")
    month_to = filters.month("window_start", "lte", "The latest start of a window.")


class FuelPriceList(Listing):
    """Average import prices from the trade statistics, in order of month."""

    resource = "tariffs"
    serializer_class = FuelPriceSerializer
    queryset = FuelPrice.objects.all()
    order = ("window_start", "months")
    filterset_class = FuelPriceFilters


class MonthlyIndexSerializer(serializers.Serializer):
    index = serializers.CharField(help_text="The code by which formulas name it.")
    month = MonthText(help_text="A component reads the month in which its window ends.")
    value = DecimalText()


class MonthlyIndexFilters(filters.Filters):  # type: ignore[misc]
    index = filters.text("index", "The index's code.")
    month_from = filters.month("month", "gte", "The first month.")
    month_to = filters.month("month", "lte", "The last month.")


class MonthlyIndexList(Listing):
    """The other figures that adjustment formulas read, such as announced coefficients, in order of month."""

    resource = "tariffs"
    serializer_class = MonthlyIndexSerializer
    queryset = MonthlyIndex.objects.all()
    order = ("month", "index")
    filterset_class = MonthlyIndexFilters


class SpotDaySerializer(serializers.Serializer):
    day = serializers.DateField()
    area = serializers.ChoiceField(Area.values)
    yen_per_kwh = serializers.SerializerMethodField(
        help_text="Before tax, in each of the 48 half hours from 0:00. Null is missing."
    )

    @extend_schema_field(serializers.ListField(child=DecimalText(allow_null=True), min_length=SLOTS, max_length=SLOTS))
    def get_yen_per_kwh(self, day: SpotDay) -> list[str | None]:
        prices = (real_value(sen, day.PLACES) for sen in day.values)
        return [None if price is None else f"{price:f}" for price in prices]


class SpotFilters(filters.Filters):  # type: ignore[misc]
    area = filters.choice("area", Area.values, "The area.")
    day_from = filters.day("day", "gte", "The first day.")
    day_to = filters.day("day", "lte", "The last day.")


class SpotPriceList(Listing):
    """JEPX day-ahead area prices as they now stand, in order of day."""

    resource = "tariffs"
    serializer_class = SpotDaySerializer
    queryset = SpotDay.objects.filter(superseded_at=None)
    order = ("day", "area")
    filterset_class = SpotFilters
