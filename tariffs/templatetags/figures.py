"""Filters for exact numbers and months."""

from datetime import date
from decimal import Decimal
from fractions import Fraction

from django import template
from django.utils.formats import date_format
from django.utils.translation import get_language, gettext, gettext_lazy

from tariffs.formatting import billing_month, number, price, sen, signed, yen
from tariffs.models.schemes import COMPONENT_NAMES
from tariffs.rules.adjustment import Adjustment, BandPrice, ComponentWorking, Lack
from tariffs.rules.months import Month
from tariffs.rules.rounding import round_to

register = template.Library()
for each in (number, signed, yen, price, sen, billing_month):
    register.filter(each)
register.filter("workings", Adjustment.workings)

_STEP_NAMES = {
    "crude": gettext_lazy("Crude oil, to the yen"),
    "lng": gettext_lazy("LNG, to the yen"),
    "coal": gettext_lazy("Coal, to the yen"),
    "average_fuel_price": gettext_lazy("Average fuel price, to 100 yen"),
    "cap": gettext_lazy("Capped"),
    "all_day_mean": gettext_lazy("All-day mean X, to the sen"),
    "daytime_mean": gettext_lazy("Daytime mean Y, to the sen"),
    "average_market_price": gettext_lazy("Average market price, to the sen"),
    "band_mean": gettext_lazy("Mean price in the band, to the sen"),
    "index": gettext_lazy("Value of the index"),
    "coefficient": gettext_lazy("The month's base unit price"),
    "within_dead_band": gettext_lazy("Within the range of no adjustment"),
    "unit_price": gettext_lazy("Unit price, to the sen"),
}


@register.filter
def percent_change(new: int | None, old: int | None) -> str:
    return "—" if new is None or not old else f"{round_to(Fraction(100 * (new - old), old), 1):+}%"


@register.filter
def minus(value: int | None, other: int) -> int | None:
    return None if value is None else value - other


@register.filter
def magnitude(value: int) -> int:
    return abs(value)


@register.filter
def digits(value: Decimal) -> str:
    """Format a rounded value with the places that it was rounded to."""
    return f"{value:,f}"


@register.filter
def component_name(kind: str) -> str:
    return str(COMPONENT_NAMES[kind])


@register.filter
def step_name(name: str) -> str:
    return str(_STEP_NAMES[name])


@register.filter
def band_name(price: BandPrice) -> str:
    if not price.band:
        return gettext("All hours")
    return price.name if get_language() == "ja" else price.name_en or price.name


@register.filter
def last_formula(working: ComponentWorking) -> str:
    """Give the formula of the step that makes the unit price."""
    step = working.steps[-1]
    return f"{step.formula} ({step_name(step.name)})" if step.name == "within_dead_band" else step.formula


@register.filter
def band_windows(adjustment: Adjustment) -> list[tuple[date, date]]:
    banded = (working for working in adjustment.components if working.band and working.has_window)
    return list(dict.fromkeys((working.first, working.last) for working in banded))


@register.filter
def what_it_lacks(working: ComponentWorking) -> str:
    if working.missing_from:
        return gettext("The prices from %(day)s have not been entered.") % {"day": date_format(working.missing_from)}
    if working.lacks == Lack.INDEX:
        facts = {"index": working.index, "month": Month.of(working.last)}
        return gettext("Index “%(index)s” has no value for %(month)s.") % facts
    if working.lacks == Lack.HALF_HOURS:
        return gettext("The window has no half hour of this band.")
    return gettext("The formula lacks some of this component's figures.")
