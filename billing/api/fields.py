"""The API's serializer fields, and the base class of request bodies."""

from collections.abc import Mapping
from decimal import Decimal
from typing import Any

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _
from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from tariffs.rules.months import Month

MONTH_SCHEMA = {"type": "string", "format": "month", "pattern": "^(19|20|21)[0-9]{2}-(0[1-9]|1[0-2])$"}


def parse_month(value: object) -> Month:
    try:
        return Month.parse(str(value))
    except ValueError as error:
        raise ValidationError(_("Write the month like 2026-07.")) from error


@extend_schema_field(MONTH_SCHEMA)
class MonthText(serializers.Field):
    def to_internal_value(self, data: Any) -> Month:
        return parse_month(data)

    def to_representation(self, value: Month | str) -> str:
        return str(value)


@extend_schema_field({"type": "string", "format": "decimal", "pattern": r"^-?[0-9]+(\.[0-9]+)?$"})
class DecimalText(serializers.Field):
    def to_representation(self, value: Decimal | str) -> str:
        return f"{Decimal(value):f}"


class OptionalText(serializers.CharField):
    """Text that is null where the database keeps an empty string, so that there is one way to say nothing."""

    def __init__(self, **options: Any) -> None:
        super().__init__(allow_null=True, **options)

    def get_attribute(self, instance: Any) -> Any:
        return super().get_attribute(instance) or None


class Yen(serializers.IntegerField):
    def __init__(self, help_text: str = "", **options: Any) -> None:
        super().__init__(help_text=f"Yen. {help_text}".strip(), **options)


class Body(serializers.Serializer):
    # Unknown fields are refused, because one that was ignored today could not be given a meaning later.
    def to_internal_value(self, data: Any) -> Any:
        if isinstance(data, Mapping) and (unknown := sorted(set(data) - set(self.fields))):
            raise serializers.ValidationError({name: [_("This name is not known here.")] for name in unknown})
        return super().to_internal_value(data)

    @classmethod
    def read(cls, data: Any) -> dict[str, Any]:
        body = cls(data=data)
        body.is_valid(raise_exception=True)
        return dict(body.validated_data)
