"""Exact rounding (電気標準約款 1.4), and exact numbers as text."""

from collections.abc import Iterable, Sequence
from decimal import Decimal
from fractions import Fraction
from itertools import accumulate, pairwise
from math import trunc

Exact = int | Decimal | Fraction


def round_half_up(value: Exact) -> int:
    """四捨五入 on the magnitude: 2.5 gives 3 and -2.5 gives -3."""
    return divide_half_up(*value.as_integer_ratio())


def divide_half_up(numerator: int, denominator: int) -> int:
    """The denominator must be positive."""
    magnitude = (2 * abs(numerator) + denominator) // (2 * denominator)
    return magnitude if numerator >= 0 else -magnitude


def round_to(value: Exact, places: int) -> Decimal:
    """Round half up to that many decimal places; 2 is the sen."""
    numerator, denominator = value.as_integer_ratio()
    return Decimal(f"{divide_half_up(numerator * 10**places, denominator)}e-{places}")


def exact_sum(values: Iterable[Exact]) -> Fraction:
    """Several times as quick as `sum`, which reduces the fraction after every term."""
    numerator, denominator = 0, 1
    for value in values:
        top, bottom = value.as_integer_ratio()
        numerator, denominator = numerator * bottom + top * denominator, denominator * bottom
        if denominator >> 256:
            numerator, denominator = Fraction(numerator, denominator).as_integer_ratio()
    return Fraction(numerator, denominator)


def whole_kw(value: Exact) -> int:
    """Contract power and maximum demand are whole kW, and at least 1."""
    return max(1, round_half_up(value))


def tax_within(yen: int, percent: Decimal | None) -> int:
    """The consumption tax that an amount includes, cut towards zero."""
    rate = Fraction(percent or 0)
    return trunc(yen * rate / (100 + rate))


def apportion(yen: int, weights: Sequence[int]) -> list[int]:
    """Whole shares that add up to it."""
    marks = (yen * so_far // sum(weights) for so_far in accumulate(weights, initial=0))
    return [high - low for low, high in pairwise(marks)]


def as_decimal(value: Exact, *, places: int = 0) -> Decimal:
    """The same value with at least that many decimal places. It must have a finite decimal form."""
    numerator, denominator = value.as_integer_ratio()
    if denominator == 1 and not places:
        return Decimal(numerator)
    for shown in range(places, places + denominator.bit_length() + 1):
        if 10**shown % denominator == 0:
            return round_to(value, shown)
    raise ValueError(f"{value} has no finite decimal form")


def figure(value: Exact, *, places: int = 0) -> str:
    """An exact value with thousands separators, as printed in a formula."""
    return f"{as_decimal(value, places=places):,f}"
