"""Each kind of line, against amounts worked from the tariff texts."""

from datetime import date
from decimal import Decimal

import pytest

from billing.rating import codec
from billing.rating.bill import Bill, LineKind
from billing.rating.engine import rate
from billing.rating.snapshot import Inputs, Snapshot
from tariffs.rules.months import Month
from tests.support.snapshots import (
    RESERVE_POINT,
    amounts,
    bill,
    entered,
    july,
    lines,
    snapshot,
    spikes,
    statement,
    terms,
    yen,
)

TEMPORARY_B = {"tariff": "temporary-b", "voltage_kv": 30, "contract_kw": 2000}
TOU_B = {"tariff": "tou-b", "voltage_kv": 30, "contract_kw": 2000}


def by_band(result):
    return {line.band: (line.quantity, line.amount) for line in lines(result, "energy")}


@pytest.mark.parametrize(("power_factor", "amount"), [(100, 172_550), (95, 182_700), (85, 203_000), (80, 213_150)])
def test_the_basic_charge_moves_one_percent_for_each_percent_of_power_factor(power_factor, amount):
    # 2,030 × 100 kW = 203,000, less 15%, less 10%, as it is, and plus 5%
    assert amounts(bill(statement=statement(power_factor)), "basic") == [amount]


def test_an_idle_month_pays_half_the_basic_charge_whatever_the_statement_says():
    result = bill(kwh=0, statement=statement(100))
    assert (result.idle, result.power_factor, result.total) == (True, 85, 101_500)  # 2,030 × 100 ÷ 2


def test_one_watt_hour_makes_a_month_not_idle():
    result = bill(kwh=spikes({(july(9), 3): "0.001"}, otherwise=0))
    assert (result.idle, result.kwh, result.total) == (False, 0, 182_700)


@pytest.mark.parametrize(("kwh", "amount"), [(10, 4_680_720), (0, 2_600_400)])
def test_temporary_supply_adds_a_fifth_to_the_basic_charge_even_when_idle(kwh, amount):
    # 臨時電力B 6(1): 2,167 × 2,000 kW × 1.2, × 0.90 or × 1/2
    assert amounts(bill(terms(**TEMPORARY_B), kwh=kwh), "basic") == [amount]


@pytest.mark.parametrize("kwh", [10, 0])
def test_a_reserve_takes_no_power_factor_and_is_never_halved(kwh):
    result = bill(terms(**TOU_B, reserve_line_kw="same", reserve_source_kw=500), kwh=kwh)
    assert amounts(result, "reserve_line") == [216_700]  # 2,167 × 2,000 × 5%
    assert amounts(result, "reserve_source") == [108_350]  # 2,167 × 500 × 10%


def test_only_a_reserve_source_has_its_kw_corrected_for_loss():
    result = bill(terms(**TOU_B, reserve_line_kw=1017, reserve_source_kw=1017, reserve_loss_percent=Decimal(3)))
    assert amounts(result, "reserve_source") == yen("227101.6")  # 1,017 × 1.03 = 1,047.51 → 1,048; × 2,167 × 10%
    assert amounts(result, "reserve_line") == yen("110191.95")  # 1,017 × 2,167 × 5%


def test_use_of_the_reserve_alone_bears_the_whole_basic_charge():
    result = bill(terms(**TOU_B, reserve_line_kw="same", reserve_point=RESERVE_POINT), kwh=0, reserve_kwh=1)
    assert (result.kwh, amounts(result, "basic")) == (1488, [3_900_600])  # 2,167 × 2,000 × 0.90


def test_the_season_goes_by_the_day_of_use():
    # 15–30 June is 16 days × 480 kWh at 30.47, and 1–14 July is 14 days at 31.67.
    assert by_band(bill(terms(metering_day=15))) == {
        "other": (7680, *yen("234009.6")),
        "summer": (6720, *yen("212822.4")),
    }


def test_time_of_use_counts_saturday_as_a_working_day():
    # 26 working days, with 6 peak and 22 daytime half hours each
    assert by_band(bill(terms(tariff="tou"))) == {
        "peak": (1560, *yen("55255.2")),  # × 35.42
        "summer": (5720, *yen("193793.6")),  # × 33.88
        "night": (7600, 201_020),  # × 26.45
    }


def test_the_weekend_tariff_counts_saturday_as_a_holiday():
    # 9 holidays at 27.60 and 22 weekdays at 32.98, of 480 kWh each
    assert by_band(bill(terms(tariff="weekend"))) == {"holiday": (4320, 119_232), "summer": (10_560, *yen("348268.8"))}


def test_the_market_price_applies_only_to_half_hours_above_the_threshold():
    result = bill(terms(tariff="market"), spot=lambda day, slot: {36: "30", 37: "20.46", 38: "20.45"}.get(slot, "0.01"))
    assert amounts(result, "market_spot") == yen("17206.86")  # 31 × 10 kWh × (30 + 20.46) × 1.1
    assert amounts(result, "market_floor") == [320_850]  # 31 × 46 × 10 kWh × 22.50
    assert amounts(result, "market_fee") == yen("31396.8")  # 14,880 × 2.11
    assert result.subtotal == 480_693  # with 1,236 × 100 × 0.90 = 111,240


def test_market_energy_is_unrounded_and_its_fee_is_on_whole_kwh():
    result = bill(terms(tariff="market"), kwh="0.3")
    assert amounts(result, "market_floor") == [10_044]  # 446.4 × 22.50
    assert amounts(result, "market_fee") == yen("941.06")  # 446 × 2.11


def test_each_half_hour_with_its_loss_meets_its_own_market_price():
    result = bill(
        terms(tariff="market", loss_percent=Decimal(3)),
        kwh=spikes({(july(9), 36): 7}, otherwise=0),
        spot=spikes({(july(9), 36): 50, (july(9), 37): 99, (july(10), 36): 99}),
    )
    assert amounts(result, "market_spot") == yen("396.55")  # 7 × 1.03 × 50 × 1.1


def test_adjustment_option_and_subsidy_go_by_the_kwh():
    result = bill(terms(co2_free=True), adjustment=entered("-8.52"), subsidy=Decimal("1.2"))
    assert amounts(result, "adjustment") == yen("-126777.6")  # 14,880 × −8.52
    assert amounts(result, "non_fossil") == [11_904]  # × 0.80
    assert amounts(result, "subsidy") == [-17_856]  # × −1.20


def test_the_lines_are_floored_once_and_the_surcharge_by_itself():
    result = bill(adjustment=entered("0.02"))
    # 182,700 + 471,249.60 + 297.60 = 654,247.20, where flooring each would give 654,246. 14,880 × 4.18 = 62,198.40.
    assert (result.subtotal, result.surcharge, result.charge) == (654_247, 62_198, 716_445)


def test_no_yen_is_lost_to_binary_fractions():
    # In floating point, 450 × 4.18 falls just short of 1,881.
    assert bill(kwh=spikes({(july(1), 0): 450}, otherwise=0)).surcharge == 1881


def test_tax_is_taken_once_from_the_total():
    # 716,445 × 10/110 = 65,131.36. Line by line it would be 16,609 + 42,840 + 27 + 5,654 = 65,130.
    assert bill(adjustment=entered("0.02")).tax == 65_131


def test_the_tax_rate_is_data():
    assert bill(kwh=0, tax_percent=Decimal(12)).tax == 10_875  # 101,500 × 12/112


def relief(effective_from=date(2025, 1, 1), year=2026):
    return terms(effective_from, relief_year=year, relief_percent=Decimal(80))


def test_relief_is_floored_before_it_is_taken_off():
    result = bill(relief())
    assert (amounts(result, "relief"), result.surcharge) == ([-49_758], 12_440)  # 62,198 × 80% = 49,758.40


@pytest.mark.parametrize(
    ("month", "relieved"), [("2026-04", False), ("2026-05", True), ("2027-04", True), ("2027-05", False)]
)
def test_a_relief_year_runs_from_the_may_bill_to_the_april_bill(month, relieved):
    assert bool(lines(bill(relief(), month=Month.parse(month)), "relief")) == relieved


def test_revoked_relief_lasts_to_the_end_of_its_period():
    result = bill(relief(), terms(july(10)))  # 別表1(3)ロ
    assert (len(result.parts), result.surcharge) == (1, 12_440)


PEAK_600_KW = spikes({(july(20), 28): 300})


def test_the_excess_charge_is_half_as_much_again_as_the_basic_charge_and_is_taxed():
    result = bill(terms(contract_kw=500), kwh=PEAK_600_KW)
    assert result.excess_charge == 274_050  # (600 − 500) × 2,030 × 0.90 × 1.5
    # 15,170 kWh: 913,500 + floor(480,433.90) + floor(63,410.60)
    assert (result.charge, result.total, result.tax) == (1_457_343, 1_731_393, 157_399)


@pytest.mark.parametrize("contract_kw", [499, 600, None])
def test_there_is_no_excess_charge_under_500_kw_or_within_the_contract_or_by_measured_demand(contract_kw):
    assert bill(terms(contract_kw=contract_kw), kwh=PEAK_600_KW).excess_charge == 0


def test_temporary_b_charges_excess_at_any_size_with_the_fifth_inside_the_floor():
    result = bill(terms(**TEMPORARY_B | {"contract_kw": 450}), statement=statement(96, max_demand_kw=451))
    assert result.excess_charge == 3471  # 臨時電力B 7(1): 1 × 2,167 × 0.89 × 1.2 × 1.5 = 3,471.534


def test_the_excess_charge_is_never_prorated():
    assert bill(terms(july(20), contract_kw=500), kwh=PEAK_600_KW).excess_charge == 274_050


def test_each_part_is_judged_on_its_own_half_hours_and_the_largest_excess_is_billed():
    result = bill(
        terms(contract_kw=500),
        terms(july(16), contract_kw=590),
        kwh=spikes({(july(2), 0): 260, (july(20), 28): 300}),
    )
    assert amounts(result, "excess") == [54_810]  # 520 − 500 beats 600 − 590: 20 × 2,030 × 0.90 × 1.5


def test_a_waived_excess_charge_is_shown_and_not_billed():
    result = bill(terms(contract_kw=500), kwh=PEAK_600_KW, excess_waiver="架空の停電")
    assert (amounts(result, "excess"), amounts(result, "excess_waived")) == ([274_050], [-274_050])
    assert result.total == 1_457_343


def test_a_line_keeps_its_quantity_price_formula_and_articles():
    (line,) = lines(bill(terms(july(22), **TEMPORARY_B)), "basic")
    assert (line.quantity, line.unit, line.unit_price) == (2000, "kW", 2167)
    assert line.formula == "2,167.00円 × 2,000kW × (185 − 95)/100 × 1.2 × 10日/31日"
    assert [cited.article for cited in line.articles] == ["basic", "proration"]


def test_a_months_lines_and_its_inputs_survive_json():
    original = snapshot(
        terms(tariff="market", co2_free=True, relief_year=2026, relief_percent=Decimal(80)),
        terms(july(11), **TOU_B | {"contract_kw": 500}, reserve_line_kw="same", reserve_source_kw=70),
        kwh=PEAK_600_KW,
        spot=spikes({(july(3), 36): "45.67"}),
        adjustment=entered("-8.52"),
        subsidy=Decimal("1.2"),
        excess_waiver="架空の停電",
    )
    result = rate(original)
    assert {line.kind for line in lines(result)} >= {LineKind.MARKET_SPOT, LineKind.RELIEF, LineKind.EXCESS_WAIVED}
    assert codec.restore(codec.dump(result), Bill) == result
    inputs = codec.restore(codec.dump(original.inputs), Inputs)
    assert inputs == original.inputs
    assert rate(Snapshot(inputs, original.readings, original.spot_prices)) == result
