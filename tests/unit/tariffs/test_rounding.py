"""電気標準約款 1.4."""

from decimal import ROUND_HALF_UP, Decimal
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tariffs.rules.rounding import as_decimal, figure, round_half_up, round_to, whole_kw

decimals = st.decimals(-(10**12), 10**12, places=4)


@pytest.mark.parametrize(("value", "whole"), [("0.5", 1), ("2.5", 3), ("2.4999", 2), ("-2.5", -3), ("-0.4", 0)])
def test_a_half_rounds_away_from_zero(value, whole):
    assert round_half_up(Decimal(value)) == whole


@given(decimals, st.integers(0, 3))
def test_rounding_agrees_with_the_decimal_module(value, places):
    assert round_to(value, places) == value.quantize(Decimal(1).scaleb(-places), ROUND_HALF_UP)


@given(st.integers(0, 10**30))
def test_a_half_is_told_from_just_under_a_half_at_any_size(whole):
    half = whole + Fraction(1, 2)
    assert (round_half_up(half), round_half_up(half - Fraction(1, 10**40))) == (whole + 1, whole)


@given(st.fractions())
def test_rounding_is_symmetric_and_moves_at_most_a_half(value):
    assert round_half_up(-value) == -round_half_up(value)
    assert abs(round_half_up(value) - value) <= Fraction(1, 2)


@pytest.mark.parametrize(("value", "kw"), [("0", 1), ("0.49", 1), ("1.49", 1), ("1.5", 2)])
def test_a_kw_figure_is_at_least_1(value, kw):
    assert whole_kw(Decimal(value)) == kw


@given(decimals)
def test_a_printed_figure_loses_no_digit(value):
    assert Decimal(figure(Fraction(value)).replace(",", "")) == value


def test_figures_have_separators_and_neither_an_exponent_nor_a_negative_zero():
    printed = [figure(2030, places=2), figure(Fraction(1, 10**8)), str(round_to(Fraction(-1, 1000), 2))]
    assert printed == ["2,030.00", "0.00000001", "0.00"]


def test_a_recurring_fraction_is_never_cut_short_in_silence():
    with pytest.raises(ValueError, match="finite"):
        as_decimal(Fraction(1, 3))
