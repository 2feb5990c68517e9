"""Model fields that store exact numbers on every database."""

from decimal import Decimal
from typing import TYPE_CHECKING, Any

from django import forms
from django.db import models
from django.db.backends.base.base import BaseDatabaseWrapper


class ExactField(models.DecimalField):
    """A decimal kept as a scaled big integer, because SQLite would keep a DECIMAL column as a float."""

    if TYPE_CHECKING:
        _pyi_private_set_type: Decimal | int | str
        _pyi_private_get_type: Decimal

    def get_internal_type(self) -> str:
        return "BigIntegerField"

    def get_db_prep_value(self, value: Any, connection: BaseDatabaseWrapper, prepared: bool = False) -> Any:
        if value is None or hasattr(value, "as_sql"):
            return value
        if isinstance(value, float):
            raise TypeError(f"{self} takes no float")
        scaled = Decimal(value).scaleb(self.decimal_places)
        if scaled != scaled.to_integral_value():
            raise ValueError(f"{value} has more decimal places than {self} keeps")
        return int(scaled)

    def from_db_value(self, value: int | None, expression: object, connection: object) -> Decimal | None:
        # Dividing leaves no trailing zeros, so that a form shows 2030 and not 2030.000, which reads as millions.
        return None if value is None else Decimal(value) / 10**self.decimal_places

    def formfield(self, *args: Any, **kwargs: Any) -> Any:
        # A text box, because a scroll wheel over a number box changes a price unseen.
        kwargs.setdefault("widget", forms.TextInput(attrs={"inputmode": "decimal", "size": 12}))
        return super().formfield(*args, **kwargs)
