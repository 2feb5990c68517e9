"""Parts, and their shares of the basic charge (電気標準約款 3.5, 3.6, 別表3). A whole month's is 182,700 yen."""

from datetime import date, timedelta
from decimal import Decimal
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tariffs.rules.months import Month
from tests.support.snapshots import amounts, bill, july, statement, terms

WHOLE = 182_700
EHV = {"tariff": "tou-b", "voltage_kv": 30}


def shares(result):
    return [amount / WHOLE for amount in amounts(result, "basic")]


def test_the_first_day_of_supply_is_billed():
    result = bill(terms(july(22)))
    assert (shares(result), result.kwh) == ([Fraction(10, 31)], 4800)


def test_the_day_on_which_a_contract_ends_is_not_billed():
    result = bill(ends_on=july(11))
    assert (shares(result), result.last, result.kwh) == ([Fraction(10, 31)], july(10), 4800)


def test_the_divisor_is_the_metering_period_and_not_the_billing_month():
    assert shares(bill(terms(july(5), metering_day=15))) == [Fraction(10, 30)]  # of 15 June–14 July


@pytest.mark.parametrize(
    ("last", "share"), [(july(19), 1), (july(20), Fraction(36, 30)), (july(9), 1), (july(8), Fraction(24, 30))]
)
def test_a_period_is_prorated_only_when_more_than_five_days_off_its_starting_month(last, share):
    assert shares(bill(terms(metering_day=15), statement=statement(period=(date(2026, 6, 15), last)))) == [share]


@pytest.mark.parametrize(("last", "share"), [(july(19), Fraction(10, 35)), (july(20), Fraction(11, 30))])
def test_a_start_within_a_long_period_takes_that_periods_divisor(last, share):
    stated = statement(period=(date(2026, 6, 15), last))
    assert shares(bill(terms(july(10), metering_day=15), statement=stated)) == [share]


def test_a_stop_excuses_its_days_once_however_often_it_is_entered():
    result = bill(stops=((july(10), july(12)), (july(12), july(14))))
    assert shares(result) == [Fraction(26, 31)]


def test_a_stop_is_shared_out_between_the_parts():
    result = bill(terms(), terms(july(16), tariff="tou"), stops=((july(14), july(18)),))
    assert shares(result) == [Fraction(13, 31), Fraction(13, 31)]


def test_new_contract_power_applies_from_the_day_of_the_change():
    result = bill(terms(), terms(july(11), contract_kw=200))
    assert shares(result) == [Fraction(10, 31), 2 * Fraction(21, 31)]
    # 182,700 × 52/31 = 306,464.516…, and 471,249.60 for the energy
    assert (result.subtotal, result.contract_kw) == (777_714, 200)


def test_a_reserve_is_prorated_too():
    result = bill(terms(**EHV), terms(july(22), **EHV, reserve_line_kw=310))
    assert amounts(result, "reserve_line") == [10_835]  # 2,167 × 310 × 5% × 10/31


@pytest.mark.parametrize(
    ("base", "change"),
    [
        ({}, {"tariff": "weekend"}),
        ({}, {"contract_kw": 101}),
        ({}, {"co2_free": True}),
        (EHV, {"voltage_kv": 60}),
        (EHV, {"reserve_source_kw": 50}),
    ],
)
def test_a_change_of_price_or_kw_splits_the_month(base, change):
    result = bill(terms(**base), terms(july(11), **base | change))
    assert [(part.first, part.last) for part in result.parts] == [(july(1), july(10)), (july(11), july(31))]


@pytest.mark.parametrize(
    "change", [{}, {"customer_id": 2}, {"relief_year": 2027, "relief_percent": Decimal(80)}, {"term_ends_on": july(31)}]
)
def test_other_changes_leave_the_bill_as_it_was(change):
    assert bill(terms(), terms(july(11), **change)) == bill()


def test_a_new_loss_applies_from_its_day_without_a_split():
    result = bill(terms(), terms(july(22), loss_percent=Decimal(3)))
    assert (len(result.parts), result.kwh) == (1, 15_024)  # 21 × 480 + 10 × 494.4


def test_two_periods_in_one_month_each_have_their_own_share():
    result = bill(terms(metering_day=15), terms(july(15), metering_day=1))
    assert (result.first, result.last, shares(result)) == (date(2026, 6, 15), july(31), [1, Fraction(17, 31)])


months = st.builds(Month, st.integers(2027, 2032), st.integers(1, 12))


def period_start(month, metering_day):
    return month.first if metering_day == 1 else (month - 1).day(metering_day)


@given(months, st.integers(1, 31), st.sets(st.integers(1, 27), max_size=4))
def test_the_shares_of_a_split_period_add_up_to_one_month(month, metering_day, offsets):
    changes = [
        terms(period_start(month, metering_day) + timedelta(offset), metering_day=metering_day, co2_free=n % 2 == 0)
        for n, offset in enumerate(sorted(offsets))
    ]
    result = bill(terms(metering_day=metering_day), *changes, month=month)
    assert (len(result.parts), sum(shares(result))) == (len(offsets) + 1, 1)


@given(months, st.integers(1, 31), st.integers(1, 27))
def test_the_leaver_and_the_newcomer_together_pay_for_one_month(month, metering_day, offset):
    handover = period_start(month, metering_day) + timedelta(offset)
    leaver = bill(terms(metering_day=metering_day), month=month, ends_on=handover)
    newcomer = bill(terms(handover, metering_day=metering_day), month=month)
    assert (leaver.kwh, newcomer.first) == (480 * offset, handover)
    assert sum(shares(leaver) + shares(newcomer)) == 1
