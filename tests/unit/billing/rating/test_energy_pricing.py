"""Spot plans, the grid's charges, standby supply and banded adjustments, worked out by hand.

The month is that of `tests.support.snapshots`: 1,488 half hours of 10 kWh, 100 kW, and a power factor of 95.
"""

from dataclasses import replace
from datetime import date
from decimal import Decimal
from fractions import Fraction

import pytest

from billing.rating import codec, tracing
from billing.rating.deals import AGREEMENT, Deal
from billing.rating.difference import Cause, difference
from billing.rating.engine import rate
from billing.rating.snapshot import EarlyEnd, Inputs, Registered, RegisterUse, Repricing, Rise
from billing.rating.standby_use import DeclaredUse, uses_on
from billing.rating.timeline import Timeline
from tariffs.rules.adjustment import BandPrice
from tariffs.rules.bands import BandRule, Calendar, RestDays
from tariffs.rules.versions import GridPrices, SpotPlan, SpotRounding, Standby, StandbyReason
from tests.support.snapshots import (
    COMMERCIAL,
    JULY,
    MARKET,
    POINT,
    amounts,
    article,
    cited,
    entered,
    july,
    lines,
    prices,
    snapshot,
    spikes,
    statement,
    terms,
    yen,
)

GRID = GridPrices(date(2026, 4, 1), Decimal(4), Decimal(600), Decimal(2))
PLAN = SpotPlan("tohoku", Decimal("1.1"), SpotRounding.EXACT, article("spot"), fee=Decimal("1.5"))
SPOT = replace(MARKET, market=None, spot=PLAN)
WHEELED = replace(SPOT, wheeling_area="tohoku")
BLEND = replace(COMMERCIAL, spot=replace(PLAN, share_percent=Decimal(40)))
INSPECTION, OUTAGE = StandbyReason
PRICES = {
    INSPECTION: {"summer": Decimal(15), "other": Decimal(14)},
    OUTAGE: {"summer": Decimal(19), "other": Decimal(18)},
}
FACTORY = replace(COMMERCIAL, standby=Standby(Decimal(1800), Decimal(20), PRICES, article("standby")))
DAY_AND_NIGHT = Calendar(RestDays(), (BandRule("day", "昼", start=16, end=44), BandRule("other", "夜")))


def banded(day="1.00", night="-0.50"):
    bands = (BandPrice("day", "昼", "", day and Decimal(day)), BandPrice("other", "夜", "", Decimal(night)))
    return replace(entered("2"), bands=bands, calendar=DAY_AND_NIGHT)


def on(version, *history, own=None, grid=GRID, deal=None, uses=(), **options):
    """A snapshot whose every span is on this version. `own` are the contract's terms, where it has only one set."""
    made = snapshot(*(replace(each, tariff="market") for each in history or [terms(**own or {})]), **options)
    changes = {"version": version, "grid": grid, "deal": deal or Deal()}
    spans = (replace(s, standby=uses_on(uses, s.first, s.last), **changes) for s in made.inputs.spans)
    return replace(made, inputs=replace(made.inputs, spans=tuple(spans)))


def plan(**changes):
    return replace(SPOT, spot=replace(PLAN, **changes))


def reasons(made):
    return [(hold.reason, hold.detail) for hold in rate(made).holds]


def use(day, slot, half_hours, reason=OUTAGE, baseline=20):
    return DeclaredUse(day, slot, half_hours, reason, Decimal(baseline))


@pytest.mark.parametrize(
    ("rounding", "amount"),
    # 10 ÷ 0.96 × 1.1 = 11.4583…, on 14,880 kWh.
    [(SpotRounding.EXACT, "170500"), (SpotRounding.DOWN, "170376"), (SpotRounding.HALF_UP, "170524.8")],
)
def test_a_spot_price_bears_the_grids_loss_and_is_rounded_as_the_plan_says(rounding, amount):
    bill = rate(on(plan(rounding=rounding)))
    assert amounts(bill, "spot_energy") == yen(amount)
    assert amounts(bill, "spot_fee") == yen("22320")
    assert amounts(bill, "wheeling_basic") == []


def test_the_floor_and_the_cap_bound_the_area_price_before_the_loss():
    spot = spikes({(july(1), 0): "0.01", (july(2), 36): 50})
    bill = rate(on(plan(floor=Decimal("3.36"), cap=Decimal("14.985")), spot=spot))
    assert amounts(bill, "spot_energy") == [Fraction("14878.345") * 10 * Fraction(110, 96)]


def test_a_contracts_own_fee_and_cap_replace_the_plans():
    bill = rate(on(SPOT, deal=Deal(market_fee=Decimal("0.385"), market_cap=Decimal("9.6"))))
    assert amounts(bill, "spot_energy") + amounts(bill, "spot_fee") == yen("163680", "5728.8")
    assert lines(bill, "spot_fee")[0].articles == (AGREEMENT,)


def test_a_fixed_share_scales_the_bands_and_the_adjustment_but_not_the_fee_or_the_subsidy():
    bill = rate(on(BLEND, adjustment=banded(), subsidy=Decimal(1)))
    assert amounts(bill, "spot_energy") == yen("68200")
    assert amounts(bill, "energy") == yen("282749.76")  # 31.67 × 14,880 × 60%.
    assert amounts(bill, "adjustment") + amounts(bill, "band_adjustment") == yen("17856", "5208", "-1860")
    assert amounts(bill, "spot_fee") + amounts(bill, "subsidy") == yen("22320", "-14880")


def test_a_whole_share_leaves_no_band_or_adjustment_and_needs_no_unit_price():
    bill = rate(on(BLEND, adjustment=entered(None), deal=Deal(market_share_percent=Decimal(100))))
    assert [line.kind for line in bill.parts[0].lines] == ["basic", "spot_energy", "spot_fee"]
    assert bill.parts[0].adjustment is None


def test_a_scheme_on_a_plan_without_bands_is_on_every_kwh():
    assert amounts(rate(on(SPOT, adjustment=entered("2"))), "adjustment") == yen("29760")


def test_what_a_spot_plan_lacks_holds_the_bill():
    assert reasons(on(WHEELED, grid=None)) == [("missing_wheeling_price", "wheeling")]
    assert reasons(on(SPOT, spot=spikes({(july(9), 3): None}))) == [("missing_spot_price", "spot")]
    assert reasons(on(SPOT, deal=Deal(market_share_percent=Decimal(99)))) == [("missing_tariff_price", "fixed_share")]


@pytest.mark.parametrize(
    ("options", "own", "expected"),
    [
        ({}, {}, ("54000", "29760")),
        ({"kwh": 0}, {}, ("30000", "0")),
        ({}, {"effective_from": july(22)}, ("540000/31", "9600")),
    ],
)
def test_the_grids_lines_follow_the_power_factor_an_idle_month_and_proration(options, own, expected):
    bill = rate(on(replace(WHEELED, basic_multiplier=Decimal("1.2")), own=own, **options))
    assert amounts(bill, "wheeling_basic") + amounts(bill, "wheeling_energy") == yen(*expected)


@pytest.mark.parametrize(("version", "expected"), [(WHEELED, 247_860), (SPOT, 166_860)])
def test_the_excess_charge_is_on_both_basic_prices_where_the_grids_is_passed_on(version, expected):
    bill = rate(on(version, own={"contract_kw": 500}, kwh=spikes({(july(9), 20): 300})))
    assert bill.excess_charge == expected  # 100 kW × (1,236 + 600, or 1,236) × 0.9 × 1.5.


def test_a_percentage_discount_covers_market_energy_and_the_fee_but_no_grid_or_standby_line():
    deal = Deal(discount_percent=Decimal(10))
    assert amounts(rate(on(WHEELED, deal=deal)), "discount") == yen("-30406")  # Of 111,240 + 170,500 + 22,320.
    bill = rate(on(FACTORY, own={"standby_kw": 50}, uses=[use(july(1), 0, 48, baseline=10)], deal=deal))
    assert amounts(bill, "discount") == yen("-64634.88")  # Of 182,700 + 31.67 × 14,640.


def test_a_reserve_can_have_a_price_of_its_own():
    version = replace(COMMERCIAL, reserve_line_price=cited("85.5", "reserve"), reserve_source=cited(10, "reserve"))
    bill = rate(on(version, own={"reserve_line_kw": 80, "reserve_source_kw": 50}, kwh=0))
    assert amounts(bill, "reserve_line") + amounts(bill, "reserve_source") == yen("6840", "10150")


def test_standby_kwh_is_the_load_above_the_baseline_up_to_its_contract_power():
    # 4 half hours are declared, with a baseline of 10 kWh and room for 25. The fifth is not.
    kwh = spikes({(july(9), 20): 4, (july(9), 21): "22.4", (july(9), 22): 60, (july(9), 24): 30})
    own = {"standby_kw": 50, "contract_kw": None}
    bill = rate(on(FACTORY, own=own, uses=[use(july(9), 20, 4)], kwh=kwh, adjustment=entered("2")))
    assert amounts(bill, "standby_outage") == yen("703")  # 12.4 + 25 → 37 kWh.
    assert amounts(bill, "standby_basic") == yen("81000")
    assert (bill.max_demand_kw, bill.contract_kw, bill.peak) == (70, 70, (july(9), 22))
    assert (bill.kwh, bill.parts[0].bands[0].kwh, bill.parts[0].bands_differ) == (14_956, 14_919, False)
    assert amounts(bill, "adjustment") == yen("29912")


def test_standby_energy_is_priced_by_reason_and_by_the_season_of_its_day():
    uses = [use(date(2026, 6, 30), 46, 5, INSPECTION, baseline=8), use(july(3), 0, 2, baseline=0)]
    bill = rate(on(FACTORY, own={"standby_kw": 50, "metering_day": 15}, uses=uses))
    drawn = [(line.kind, line.band, line.amount) for line in bill.parts[0].lines if line.kind.startswith("standby")]
    assert drawn[1:] == [
        ("standby_inspection", "other", 12 * 14),
        ("standby_inspection", "summer", 18 * 15),
        ("standby_outage", "summer", 20 * 19),
    ]


@pytest.mark.parametrize("options", [{}, {"kwh": 0}, {"uses": [use(july(9), 0, 48)]}])
def test_a_month_without_standby_kwh_bears_the_unused_percentage_and_is_never_halved(options):
    assert amounts(rate(on(FACTORY, own={"standby_kw": 50}, **options)), "standby_basic") == yen("18000")


def test_use_in_one_part_makes_the_whole_month_a_month_of_use():
    history = terms(standby_kw=31), terms(july(22), standby_kw=62)
    bill = rate(on(FACTORY, *history, uses=[use(july(1), 0, 1, baseline=0)]))
    assert amounts(bill, "standby_basic") == yen("34020", "32400")  # 1,800 × 0.9 × 21, and × 2 × 10.


def test_a_statements_demand_is_dropped_only_in_a_month_with_a_declared_half_hour():
    stated = {(POINT, month): statement(max_demand_kw=400) for month in (JULY, JULY + 1)}
    uses = (use(july(31), 46, 2),)
    timeline = Timeline((terms(standby_kw=50),), statements=stated, standby_uses=uses)
    assert [timeline.statement(month).max_demand_kw for month in (JULY, JULY + 1)] == [None, 400]


@pytest.mark.parametrize(("meter", "kw"), [("interval", None), ("register", 400)])
def test_a_half_hour_declared_after_standby_supply_has_ended_drops_the_stated_demand_too(meter, kw):
    history = (terms(standby_kw=50), replace(terms(meter=meter), effective_from=july(16)))
    stated = {(POINT, JULY): statement(max_demand_kw=400)}
    timeline = Timeline(history, statements=stated, standby_uses=(use(july(20), 0, 2),))
    assert timeline.statement(JULY).max_demand_kw == kw


def test_standby_supply_is_held_on_a_tariff_without_it():
    assert reasons(on(COMMERCIAL, own={"standby_kw": 50})) == [("missing_tariff_price", "standby")]


@pytest.mark.parametrize("options", [{"uses": [use(july(9), 0, 2)]}, {"adjustment": banded()}])
def test_a_register_meter_cannot_bill_what_needs_half_hours(options):
    read = {"registered": Registered("read", (RegisterUse(1, (), Fraction(900), ""),))}
    own = {"standby_kw": 50, "meter": "register"}
    made = on(FACTORY, own=own, statement=statement(max_demand_kw=80), **read, **options)
    assert reasons(made) == [("unsupported_meter", "register")]


def test_a_banded_adjustment_goes_by_the_schemes_calendar_and_the_whole_load():
    bill = rate(on(FACTORY, own={"standby_kw": 50}, uses=[use(july(9), 0, 48, baseline=0)], adjustment=banded()))
    part = bill.parts[0]
    by_band = [(part.band_of(line).name, line.quantity, line.amount) for line in lines(bill, "band_adjustment")]
    assert by_band == [("昼", 8680, 8680), ("夜", 6200, -3100)]
    assert part.adjustment.calendar is None


def test_an_unknown_band_price_holds_the_bill_and_is_named():
    (hold,) = rate(on(COMMERCIAL, adjustment=banded(day=None))).holds
    assert (hold.reason, hold.facts["name"]) == ("missing_unit_price", "昼")


def test_a_settlement_keeps_the_grids_lines_as_billed():
    made = on(WHEELED, own={"effective_from": july(1)})
    temporary = replace(COMMERCIAL, prices=prices(6, "2000", summer="20", other="20"))
    other = replace(made.inputs, spans=(replace(made.inputs.spans[0], version=temporary, grid=None),))
    end = EarlyEnd(date(2026, 8, 1), True, (Rise(july(1), 0),), months=(Repricing(made.inputs, other),))
    bill = rate(replace(made, inputs=replace(made.inputs, early_ends=(end,))))
    assert bill.settlement == (180_000 + 297_600) - (111_240 + 170_500 + 22_320)


@pytest.mark.parametrize(
    "made",
    [
        on(replace(BLEND, wheeling_area="tohoku"), adjustment=banded(), spot=spikes({(july(2), 36): "33.33"})),
        on(FACTORY, own={"standby_kw": 10}, uses=[use(july(9), 40, 20, baseline=4)]),
    ],
)
def test_each_lines_half_hours_add_up_to_it_and_its_inputs_survive_storage(made):
    bill = rate(made)
    part = bill.parts[0]
    traced = [line for line in part.lines if tracing.has_half_hours(line, part, made.inputs)]
    assert [line for line in part.lines if line.unit == "kWh" and line.kind != "adjustment"] == traced
    for line in traced:
        assert sum(each.amount for each in tracing.half_hours(line, part, made)) == line.amount
    assert codec.restore(codec.dump(made.inputs), Inputs) == made.inputs


def test_a_change_is_put_down_to_its_cause_on_a_spot_plan_with_the_grids_charges():
    def causes(**changes):
        old, new = on(WHEELED), on(WHEELED, **changes)
        found = difference(rate(old), old.inputs, rate(new), new.inputs).yen
        return {cause: amount for cause, amount in found.items() if amount and cause != Cause.ROUNDING}

    assert causes(own={"contract_kw": 110}) == {Cause.CONTRACT_POWER: 16_524}  # 10 kW × 1,836 × 0.9.
    assert causes(spot=20) == {Cause.PRICES: 170_500}
    assert causes(kwh=20) == {Cause.USE: 284_778}  # 170,500 + 22,320 + 29,760 + 62,198.4.
    assert causes(adjustment=banded()) == {Cause.ADJUSTMENT: 29_760 + 8680 - 3100}


def test_a_gap_is_found_though_a_huge_load_outweighs_its_mark():
    assert reasons(on(COMMERCIAL, kwh=spikes({(july(9), 3): None}, otherwise=900_000))) == [
        ("missing_readings", "readings")
    ]
