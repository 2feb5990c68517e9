"""Exact numbers and months as text for people."""

from django.utils.formats import date_format
from django.utils.translation import gettext as _

from tariffs.rules.months import Month
from tariffs.rules.rounding import Exact, figure, round_to


def number(value: Exact | None) -> str:
    return "—" if value is None else figure(value)


def signed(value: Exact | None) -> str:
    return "—" if value is None else f"{'+' if value > 0 else ''}{figure(value)}"


def yen(value: int) -> str:
    return _("¥%(amount)s") % {"amount": figure(value)}


def price(value: Exact) -> str:
    """Format a price with every digit, and at least to the sen."""
    return figure(value, places=2)


def sen(value: Exact) -> str:
    return f"{round_to(value, 2):,f}"


def billing_month(month: Month) -> str:
    return _("%(month)s bill") % {"month": date_format(month.first, "YEAR_MONTH_FORMAT")}
