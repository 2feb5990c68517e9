"""The tiers by kW of 臨時電力A 6(1)イ(ロ) and 6(1)ロ."""

from fractions import Fraction

from tariffs.rules.equipment.tables import Tiers
from tariffs.rules.rounding import figure


def through_tiers(kw: Fraction, tiers: Tiers) -> tuple[str, Fraction]:
    """Count each tier of the kW at its percentage, and return the formula and its value."""
    terms, value = [], Fraction(0)
    for width, percent in tiers:
        part = kw if width is None else min(kw, Fraction(width))
        terms.append(f"{figure(part)} × {percent}%")
        value += part * percent / 100
        if not (kw := kw - part):
            break
    return " + ".join(terms), value
