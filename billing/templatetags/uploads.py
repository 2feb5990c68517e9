"""Filters for the meter figures of an upload's preview."""

from decimal import Decimal
from typing import Any

from django import template
from django.utils.html import format_html

from tariffs.formatting import number

register = template.Library()


@register.filter
def becomes(before: str | int | None, after: str | int | None) -> str:
    """Show a figure before and after, or once if it stays."""
    was, now = (number(None if value is None else Decimal(value)) for value in (before, after))
    return was if was == now else format_html("{} → <strong>{}</strong>", was, now)


@register.filter
def has_power_factors(figures: dict[str, Any]) -> bool:
    return any(line[side]["power_factor"] for line in figures["lines"] for side in ("before", "after"))
