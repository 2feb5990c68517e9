"""kWh, demand, contract power and power factor."""

from decimal import Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st

from billing.rating.load import stated_power_factor
from billing.rating.snapshot import PastDemand
from tariffs.rules.months import Month
from tests.support.snapshots import JULY, RESERVE_POINT, amounts, bill, july, spikes, statement, terms

RESERVE = {"tariff": "tou-b", "voltage_kv": 30, "reserve_source_kw": 50, "reserve_point": RESERVE_POINT}


def test_metering_loss_raises_both_use_and_demand():
    result = bill(terms(loss_percent=Decimal(3)))
    assert (result.kwh, result.max_demand_kw) == (15_326, 21)  # 附則2: 14,880 × 1.03 = 15,326.4; 20 × 1.03 = 20.6


def test_each_meter_has_its_own_loss():
    result = bill(terms(**RESERVE, loss_percent=Decimal("1.125"), reserve_loss_percent=Decimal(3)), reserve_kwh=5)
    assert (result.kwh, result.max_demand_kw) == (22_711, 31)  # 10.1125 + 5.15 = 15.2625 a half hour


def test_demand_adds_the_two_meters_half_hour_by_half_hour():
    result = bill(terms(**RESERVE), kwh=spikes({(july(2), 5): 40}), reserve_kwh=spikes({(july(3), 7): 35}, otherwise=0))
    assert (result.max_demand_kw, result.peak) == (90, (july(3), 7))  # (10 + 35) × 2, not (40 + 35) × 2


def test_the_total_is_rounded_from_its_own_sum_and_not_from_the_bands():
    halves = spikes({(july(1), slot): "0.5" for slot in (0, 16, 26)}, otherwise=0)
    (part,) = bill(terms(tariff="tou"), kwh=halves).parts
    assert ([use.kwh for use in part.bands], part.kwh, part.bands_differ) == ([1, 1, 1], 2, True)


def test_the_months_kwh_is_the_sum_of_the_parts_rounded_totals():
    halves = spikes({(july(1), 0): "0.5", (july(31), 0): "0.5"}, otherwise=0)
    assert bill(terms(), terms(july(16), contract_kw=120), kwh=halves).kwh == 2


@pytest.mark.parametrize(("kwh", "kw"), [("50.249", 100), ("50.25", 101), ("0.1", 1), (0, 1)])
def test_demand_is_twice_the_highest_half_hour_rounded_and_at_least_1(kwh, kw):
    assert bill(kwh=spikes({(july(9), 3): kwh}, otherwise=0)).max_demand_kw == kw


def test_a_stated_demand_is_final_even_below_the_half_hours():
    result = bill(terms(contract_kw=None, loss_percent=Decimal(3)), statement=statement(max_demand_kw="17.5"))
    assert (result.max_demand_kw, result.contract_kw, result.peak) == (18, 18, None)


@pytest.mark.parametrize(
    ("earlier", "contract_kw", "set_in"),
    [((15, 19), 20, JULY), ((80, 60), 80, Month(2025, 8)), ((80, 80), 80, Month(2026, 1))],
)
def test_measured_contract_power_is_the_highest_demand_and_names_its_latest_month(earlier, contract_kw, set_in):
    past = tuple(map(PastDemand, (Month(2025, 8), Month(2026, 1)), earlier))
    result = bill(terms(contract_kw=None), past=past)
    assert (result.contract_kw, result.contract_kw_month) == (contract_kw, set_in)
    assert amounts(result, "basic") == [1827 * contract_kw]  # 2,030 × 0.90


def test_measured_contract_power_is_one_value_for_the_month():
    history = terms(contract_kw=None), terms(july(16), contract_kw=None, tariff="tou")
    assert [part.contract_kw for part in bill(*history, kwh=spikes({(july(30), 0): 70})).parts] == [140, 140]


def test_a_reserve_of_the_same_kw_follows_measured_contract_power():
    result = bill(terms(tariff="tou-b", voltage_kv=30, contract_kw=None, reserve_line_kw="same"))
    assert amounts(result, "reserve_line") == [2167]  # 2,167 × 20 kW × 5%


@pytest.mark.parametrize(
    ("stated", "active", "reactive", "percent"),
    [
        ("94.5", None, None, 95),
        ("94.499", None, None, 94),
        (90, 4, 3, 90),
        (None, 4, 3, 80),
        (None, 1000, 0, 100),
        (None, 1000, 100, 100),  # 99.504
        (None, 1000, 101, 99),  # 99.494
        (None, 1000, None, None),
        (None, 0, 0, None),
    ],
)
def test_power_factor_is_stated_or_worked_out_and_never_assumed(stated, active, reactive, percent):
    assert stated_power_factor(statement(stated, active_kwh=active, reactive_kvarh=reactive)) == percent


@given(st.integers(1, 10**9), st.integers(0, 10**9))
def test_power_factor_agrees_with_a_square_root(active, reactive):
    expected = (100 * active / Decimal(active**2 + reactive**2).sqrt()).quantize(1, "ROUND_HALF_UP")
    assert stated_power_factor(statement(None, active_kwh=active, reactive_kvarh=reactive)) == expected


def test_29_february_is_billed_on_its_own_weekday():
    # In 2028 it is a Tuesday. The month has 8 weekend days, and holidays on Friday 11th and Wednesday 23rd.
    result = bill(terms(tariff="weekend"), month=Month(2028, 2), kwh=lambda day, slot: 100 if day.day == 29 else 1)
    assert {use.band: use.kwh for use in result.parts[0].bands} == {"holiday": 10 * 48, "other": 18 * 48 + 4800}
