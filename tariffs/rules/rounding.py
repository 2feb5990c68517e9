"""Exact rounding (電気標準約款 1.4), and exact numbers as text."""

from collections.abc import Iterable, Sequence
from decimal import Decimal
from fractions import Fraction
from itertools import accumulate, pairwise
from math import trunc

Exact = int | Decimal | Fraction


def round_half_up(value: Exact) -> int:
    """Round to a whole number, with halves away from zero (四捨五入): 2.5 gives 3 and -2.5 gives -3."""
    return divide_half_up(*value.as_integer_ratio())


def divide_half_up(numerator: int, denominator: int) -> int:
    """Divide, and round with halves away from zero. The denominator must be positive."""
    magnitude = (2 * abs(numerator) + denominator) // (2 * denominator)
    return magnitude if numerator >= 0 else -magnitude


def round_to(value: Exact, places: int) -> Decimal:
    """Round half up to that many decimal places; 2 is the sen."""
    numerator, denominator = value.as_integer_ratio()
    return Decimal(f"{divide_half_up(numerator * 10**places, denominator)}e-{places}")


def exact_sum(values: Iterable[Exact]) -> Fraction:
    """Add exactly, several times as quickly as `sum`, which reduces the fraction after every term."""
    numerator, denominator = 0, 1
    for value in values:
        top, bottom = value.as_integer_ratio()
        numerator, denominator = numerator * bottom + top * denominator, denominator * bottom
        if denominator >> 256:
            numerator, denominator = Fraction(numerator, denominator).as_integer_ratio()
    return Fraction(numerator, denominator)


def whole_kw(value: Exact) -> int:
    """Round a contract power or a maximum demand to whole kW, and to at least 1."""
    return max(1, round_half_up(value))


def tax_within(yen: int, percent: Decimal | None) -> int:
    """The consumption tax that an amount includes, cut towards zero."""
    rate = Fraction(percent or 0)
    return trunc(yen * rate / (100 + rate))


def apportion(yen: int, weights: Sequence[int]) -> list[int]:
    """Split an amount by these weights into whole shares that add up to it."""
    marks = (yen * so_far // sum(weights) for so_far in accumulate(weights, initial=0))
    return [high - low for low, high in pairwise(marks)]


def as_decimal(value: Exact, *, places: int = 0) -> Decimal:
    """Convert to a Decimal with at least that many places. Raises ValueError if it has no finite decimal form."""
    numerator, denominator = value.as_integer_ratio()
    if denominator == 1 and not places:
        return Decimal(numerator)
    for shown in range(places, places + denominator.bit_length() + 1):
        if 10**shown % denominator == 0:
            return round_to(value, shown)
    raise ValueError(f"{value} has no finite decimal form")


def figure(value: Exact, *, places: int = 0) -> str:
    """Format an exact value with thousands separators, as printed in a formula."""
    return f"{as_decimal(value, places=places):,f}"
