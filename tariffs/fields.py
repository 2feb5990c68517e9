"""Fields for months, days of the year and half hours."""

import re
from contextlib import suppress
from datetime import date
from decimal import Decimal
from typing import TYPE_CHECKING, Any, Self

from django import forms
from django.core.exceptions import ValidationError
from django.db import models
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from common.halfhours import SLOTS, clock
from intake import cells
from tariffs.rules.bands import MonthDay
from tariffs.rules.months import Month

SLOT_STARTS = [(slot, clock(slot)) for slot in range(SLOTS)]
SLOT_ENDS = [(slot, clock(slot)) for slot in range(1, SLOTS + 1)]


def month_cell(cell: str) -> Month:
    return Month.of(cells.month(cell))


def _to_month(value: object) -> Month | None:
    if value is None or value == "":
        return None
    try:
        return month_cell(str(value))
    except ValueError as error:
        raise ValidationError(str(error)) from error


class MonthFormField(forms.Field):
    widget = forms.TextInput(attrs={"placeholder": "YYYY-MM", "size": 10})

    def to_python(self, value: object) -> Month | None:
        return _to_month(value)


class MonthField(models.Field):
    """A Month, stored as YYYY-MM so that it sorts and compares in SQL."""

    if TYPE_CHECKING:
        _pyi_private_set_type: Month
        _pyi_private_get_type: Month
        _pyi_lookup_exact_type: Month

    empty_strings_allowed = False

    def db_type(self, connection: object) -> str:
        return "varchar(7)"

    def from_db_value(self, value: str | None, expression: object, connection: object) -> Month | None:
        return None if value is None else Month(int(value[:4]), int(value[5:]))

    def to_python(self, value: object) -> Month | None:
        return value if isinstance(value, Month) else _to_month(value)

    def get_prep_value(self, value: object) -> str | None:
        month = self.to_python(value)
        return None if month is None else str(month)

    def formfield(self, *args: Any, **kwargs: Any) -> Any:
        return super().formfield(*args, **{"form_class": MonthFormField, **kwargs})


def month_day(text: str) -> MonthDay:
    """Parse a day of any year, like 7/1 or 07-01."""
    if match := re.fullmatch(r"([0-9]{1,2})[-/]([0-9]{1,2})", cells.fold(text)):
        with suppress(ValueError):
            day = date(2024, int(match[1]), int(match[2]))  # A leap year, to allow 2/29.
            return day.month, day.day
    raise ValidationError(_("“%(cell)s” is not a month and day, like 7/1.") % {"cell": text})


def month_days(text: str) -> tuple[MonthDay, ...]:
    return tuple(month_day(item) for item in re.split(r"[,、\s]+", cells.fold(text)) if item)


def by_month(text: str) -> dict[int, Decimal]:
    """Parse coefficients by the number of their month, like 7=0.492, 8=0.492."""
    found: dict[int, Decimal] = {}
    for item in filter(None, re.split(r"[,、\s]+", re.sub(r"\s*=\s*", "=", cells.fold(text)))):
        match = re.fullmatch(r"(0?[1-9]|1[0-2])月?=([0-9](?:\.[0-9]{1,4})?)", item)
        if not match:
            raise ValidationError(_("“%(cell)s” is not a month and a coefficient, like 7=0.492.") % {"cell": item})
        if int(match[1]) in found:
            raise ValidationError(_("Month %(number)s is given twice.") % {"number": match[1]})
        found[int(match[1])] = Decimal(match[2])
    return found


class MonthForm(forms.Form):
    """Chooses the month that a page shows."""

    month = MonthFormField(label=gettext_lazy("Billing month"))

    @classmethod
    def read(cls, query: Any, *, default: Month) -> tuple[Self, Month]:
        """Return the form for a query string, with its error if it has one, and the month to show."""
        form = cls(query if "month" in query else {"month": str(default)})
        return form, form.cleaned_data["month"] if form.is_valid() else default
