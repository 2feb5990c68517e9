"""Lines whose amount and printed formula come from the same numbers."""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

from billing.rating.bill import Line, LineKind
from tariffs.rules.months import Month
from tariffs.rules.rounding import Exact, as_decimal, figure
from tariffs.rules.versions import Citation, Version


@dataclass(frozen=True)
class Factor:
    """A number in a formula, and how it is printed."""

    value: Fraction
    text: str


def yen(price: Decimal) -> Factor:
    return Factor(Fraction(price), f"{figure(price, places=2)}円")


def product(
    kind: LineKind,
    price: Decimal,
    quantity: Exact,
    unit: str,
    articles: Sequence[Citation],
    *factors: Factor | None,
    band: str | None = None,
    quantity_text: str | None = None,
) -> Line:
    """A line of price × quantity × factors."""
    used = [
        yen(price),
        Factor(Fraction(quantity), f"{quantity_text or figure(quantity)}{unit}"),
        *filter(None, factors),
    ]
    amount = Fraction(1)
    for factor in used:
        amount *= factor.value
    formula = " × ".join(factor.text for factor in used)
    return Line(kind, as_decimal(quantity), unit, as_decimal(price, places=2), formula, tuple(articles), amount, band)


def times(multiplier: Decimal) -> Factor | None:
    return None if multiplier == 1 else Factor(Fraction(multiplier), figure(multiplier))


def percent(value: Decimal) -> Factor:
    return Factor(Fraction(value) / 100, f"{figure(value)}%")


def power_factor_term(version: Version, power_factor: int) -> Factor:
    """1% off for each percent above the base, and 1% on for each below."""
    top = 100 + version.terms.base_power_factor
    return Factor(Fraction(top - power_factor, 100), f"({top} − {power_factor})/100")


def month_name(month: Month) -> str:
    return f"{month.year}年{month.number}月分"
