"""A bill's lines with their working, as invoices and drafts give them."""

from rest_framework import serializers

from billing.api.fields import DecimalText, OptionalText
from billing.rating.bill import LineKind


class LineSerializer(serializers.Serializer):
    kind = serializers.ChoiceField([kind.value for kind in LineKind])
    band = OptionalText(help_text="The code of the time band.")
    label = serializers.CharField()  # type: ignore[assignment]
    period_start = serializers.DateField()
    period_end = serializers.DateField()
    quantity = DecimalText()
    unit = OptionalText()
    unit_price = DecimalText(help_text="Yen.")
    formula = OptionalText()
    steps = serializers.ListField(child=serializers.CharField(), help_text="Working too long for the formula.")
    tax_class = serializers.CharField()
    article = OptionalText(help_text="The articles of the tariff's text that it rests on.")
    amount = DecimalText(help_text="Yen, to the sen. Sums are cut to the yen, so lines need not add up to the total.")
    exact_amount = serializers.CharField(help_text="Yen, as an integer or a fraction like `2356248/5`.")
    tariff = OptionalText(help_text="The tariff's code. Null for a one-off item or interest.")
    tariff_version = serializers.IntegerField(allow_null=True, help_text="The `id` of the tariff's version.")
