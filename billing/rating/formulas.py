"""Lines whose amount and printed formula come from the same numbers."""

from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

from billing.rating.bill import Line, LineKind
from tariffs.rules.months import Month
from tariffs.rules.rounding import Exact, as_decimal, figure
from tariffs.rules.versions import Citation, Version

WHOLE = Decimal(100)
"""A whole share, in percent."""


class Factor(NamedTuple):
    """A number in a formula, and how it is printed."""

    numerator: int
    denominator: int
    text: str

    @property
    def value(self) -> Fraction:
        return Fraction(self.numerator, self.denominator)


@lru_cache(maxsize=4096)
def _yen(price: Decimal) -> tuple[Factor, Decimal]:
    return Factor(*price.as_integer_ratio(), f"{figure(price, places=2)}円"), as_decimal(price, places=2)


def product(
    kind: LineKind,
    price: Decimal,
    quantity: Exact,
    unit: str,
    articles: Sequence[Citation],
    *factors: Factor | None,
    band: str | None = None,
    quantity_text: str | None = None,
    floored: bool = False,
) -> Line:
    """Make a line of price × quantity × factors."""
    (numerator, denominator, formula), unit_price = _yen(price)
    if type(quantity) is int:
        shown, numerator, text = Decimal(quantity), numerator * quantity, quantity_text or f"{quantity:,}"
    else:
        shown, (top, bottom) = as_decimal(quantity), quantity.as_integer_ratio()
        numerator, denominator, text = numerator * top, denominator * bottom, quantity_text or f"{shown:,f}"
    formula = f"{formula} × {text}{unit}"
    for factor in factors:
        if factor:
            numerator, denominator = numerator * factor.numerator, denominator * factor.denominator
            formula = f"{formula} × {factor.text}"
    amount = Fraction(numerator // denominator) if floored else Fraction(numerator, denominator)
    return Line(kind, shown, unit, unit_price, formula, tuple(articles), amount, band)


def times(multiplier: Decimal) -> Factor | None:
    return None if multiplier == 1 else Factor(*multiplier.as_integer_ratio(), figure(multiplier))


@lru_cache(maxsize=256)
def percent(value: Decimal) -> Factor:
    numerator, denominator = value.as_integer_ratio()
    return Factor(numerator, denominator * 100, f"{figure(value)}%")


def share_factor(share_percent: Decimal) -> Factor | None:
    return None if share_percent == WHOLE else percent(share_percent)


def power_factor_term(version: Version, power_factor: int) -> Factor:
    """Return the basic charge's factor: 1% off for each point of power factor above the base, 1% on for each below."""
    top = 100 + version.terms.base_power_factor
    return Factor(top - power_factor, 100, f"({top} − {power_factor})/100")


def month_name(month: Month) -> str:
    return f"{month.year}年{month.number}月分"
