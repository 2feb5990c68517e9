from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from itertools import accumulate, pairwise
from math import trunc


def tax_within(yen: int, percent: Decimal | None) -> int:
    """Cut towards zero, as on an invoice."""
    rate = Fraction(percent or 0)
    return trunc(yen * rate / (100 + rate))


def apportion(yen: int, weights: Sequence[int]) -> list[int]:
    """Whole shares that add up to it."""
    marks = (yen * so_far // sum(weights) for so_far in accumulate(weights, initial=0))
    return [high - low for low, high in pairwise(marks)]
