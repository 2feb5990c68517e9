from rest_framework import serializers

from billing.api import filters
from billing.api.base import Listing
from billing.api.fields import DecimalText
from tariffs.models.indices import VOLTAGE_CLASSES, Area
from tariffs.models.wheeling import WheelingPrice


class WheelingPriceSerializer(serializers.Serializer):
    area = serializers.ChoiceField(Area.values)
    voltage_class = serializers.ChoiceField(list(VOLTAGE_CLASSES))
    first_day = serializers.DateField(source="starts_on", help_text="It holds until the next row's first day.")
    loss_percent = DecimalText(help_text="The grid's loss rate.")
    basic = DecimalText(help_text="Yen per kW a month, tax included.")
    energy = DecimalText(help_text="Yen per kWh, tax included.")


class WheelingPriceFilters(filters.Filters):  # type: ignore[misc]
    area = filters.choice("area", Area.values, "The area.")
    voltage_class = filters.choice("voltage_class", list(VOLTAGE_CLASSES), "High or extra-high voltage.")


class WheelingPriceList(Listing):
    """The grid companies' prices and loss rates, in order of area, voltage class and day."""

    resource = "tariffs"
    serializer_class = WheelingPriceSerializer
    queryset = WheelingPrice.objects.all()
    order = ("area", "voltage_class", "starts_on")
    filterset_class = WheelingPriceFilters
