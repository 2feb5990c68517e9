"""臨時電力A 6 and 別表2–4. Every expected value is worked from the text."""

from decimal import Decimal
from fractions import Fraction as F

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tariffs.rules.equipment.capacity import capacity
from tariffs.rules.equipment.items import EquipmentItem, EquipmentKind, Treatment
from tariffs.rules.equipment.power import contract_power
from tariffs.rules.equipment.working import Unworkable


def item(kind, rating=None, count=1, treatment=None, device="", **figures):
    exact = {name: Decimal(value) for name, value in figures.items()}
    rating = None if rating is None else Decimal(rating)
    return EquipmentItem(
        EquipmentKind(kind), rating, count, treatment=treatment and Treatment(treatment), device=device, **exact
    )


def watts(*args, **kwargs):
    return capacity(item(*args, **kwargs)).kw * 1000


def load(*items):
    return contract_power(items).load


def receiving(*items):
    return contract_power(items).receiving


def notes(*items):
    return [note.name for note in contract_power(items).notes]


def faults(*items):
    with pytest.raises(Unworkable) as raised:
        contract_power(items)
    return [(fault.name, fault.index, fault.attribute) for fault in raised.value.faults]


EXAMPLE = [
    item("fluorescent_w", 40, 200),
    item("motor_3ph_lv_kw", 37, 2),
    item("motor_3ph_lv_kw", 22),
    item("motor_3ph_lv_kw", 11, 3),
    item("welder_kva", 30),
    item("transformer_kva", 150),
    item("transformer_v_kva", 50),
]


def test_the_worked_example():
    # 46.25 × 2 + (27.5 + 21) × 0.95 + (13.75 × 3 + 10) × 0.9 = 184.7;  6 + 12.6 + 24 + 70 + 34.7 × 0.6 = 133.42
    # 150 + 50 × 2 × 0.866 = 236.6;  40 + 35 + 136.6 × 0.6 = 156.96
    working = contract_power(EXAMPLE)
    assert (working.load.total_kw, working.load.kw) == (F("184.7"), F("133.42"))
    assert (working.receiving.total_kw, working.receiving.kw) == (F("236.6"), F("156.96"))
    assert (working.kw, working.notes) == (133, ())
    assert all(step.article for step in (*working.load.steps, *working.receiving.steps, *working.conclusion))


@pytest.mark.parametrize(
    ("kind", "rating", "expected"),
    [
        ("fluorescent_w", 40, 50),  # 40 × 1.25
        ("fluorescent_w", 10, 13),  # 12.5, half up
        ("fluorescent_w", 9, 11),  # 11.25
        ("lighting_w", 60, 60),
        ("appliance_w", "99.5", 100),
        ("motor_1ph_hp", "0.5", 500),  # 0.5 × 100% kW
        ("motor_1ph_w", 750, 998),  # 750 × 1.33 = 997.5
        ("motor_1ph_kw", "0.4", 532),  # 400 × 1.33
        ("motor_3ph_lv_hp", "7.5", 6998),  # 7.5 × 933 = 6,997.5
        ("motor_3ph_lv_kw", "3.7", 4625),  # 3,700 × 1.25
        ("motor_3ph_hv_hp", 100, 87800),  # 100 × 878
        ("motor_3ph_hv_kw", 75, 88200),  # 75,000 × 1.176
        ("xray_therapy_kva", "4.2", 4200),
        ("welder_kva", "24.5", 17150),  # 24,500 × 0.7
        ("welder_measured_kva", 13, 9100),  # 13,000 × 0.7
        ("input_kw", 5, 5000),
        ("measured_kw", "1.2345", 1235),
        ("rated_kw", "2.5", 2500),
        ("breaker_1ph2w_100v_a", 30, 3000),  # 30 × 100
        ("breaker_1ph2w_200v_a", 30, 6000),  # 30 × 200
        ("breaker_1ph3w_a", 60, 12000),  # 60 × 200
        ("breaker_3ph3w_a", 75, 25980),  # 75 × 200 × 1.732
        ("transformer_kva", 75, 75000),
        ("transformer_delta_kva", 50, 150000),  # 50 × 3
        ("transformer_y_kva", 20, 60000),  # 20 × 3
        ("transformer_v_kva", 30, 51960),  # 30 × 2 × 0.866
    ],
)
def test_conversions(kind, rating, expected):
    assert watts(kind, rating) == expected


def test_neon_lamps():
    assert [watts("neon_v", volts) for volts in (3000, 6000, 9000, 12000, 15000)] == [30, 60, 100, 140, 180]


def edges(bounds):
    """The least and the greatest value of each row of a table of 以下."""
    bounds = [Decimal(bound) for bound in bounds]
    return [(below + Decimal("0.01"), bound) for below, bound in zip([0, *bounds], bounds, strict=False)]


@pytest.mark.parametrize(
    ("kind", "bounds", "expected"),
    [
        ("slimline_mm", [999, 1149, 1556, 1759, 2368], [40, 60, 70, 80, 100]),
        (
            "mercury_w",
            [40, 60, 80, 100, 125, 200, 250, 300, 400, 700, 1000],
            [50, 70, 90, 130, 145, 230, 270, 325, 435, 735, 1005],
        ),
        ("xray_capacitor_uf", ["0.75", "1.5", 3], [1000, 2000, 3000]),
    ],
)
def test_each_row_of_a_table_at_both_ends(kind, bounds, expected):
    assert [{watts(kind, rating) for rating in ends} for ends in edges(bounds)] == [{value} for value in expected]


@pytest.mark.parametrize(
    ("voltages", "currents", "kva"),
    [
        ((1, 95), [20, 30, 50, 100, 200, 300, 500, 1000], "1 1.5 2 3 4 5 7.5 10"),
        (("95.1", 100), [200, 300, 500, 1000], "5 6 8 13.5"),
        (("100.1", 125), [500, 1000], "9.5 16"),
        (("125.1", 150), [500, 1000], "11 19.5"),
    ],
)
def test_diagnostic_x_ray_units(voltages, currents, kva):
    found = [
        {watts("xray_diagnostic_kvp", kvp, second_rating=ma) / 1000 for kvp in voltages for ma in ends}
        for ends in edges(currents)
    ]
    assert found == [{F(value)} for value in kva.split()]


def test_an_x_ray_unit_of_several_types_counts_once_as_the_largest():
    types = [item("xray_therapy_kva", 6, device="A"), item("xray_diagnostic_kvp", 125, device="A", second_rating=500)]
    assert load(*types).total_kw == F("9.5")  # 9.5 > 6
    assert load(*types, item("xray_therapy_kva", 6, device="B")).total_kw == F("15.5")  # 9.5 + 6


def test_each_unit_is_rounded_before_it_is_counted():
    assert load(item("fluorescent_w", 10, 1000)).total_kw == 13  # 13 W × 1,000, not 12.5 W × 1,000


def test_indicator_lamps_are_part_of_their_machine():
    # 10,000 + 100 W each: 10.1 × 2 + 10.1 × 0.95 = 29.795. As lighting they would give 20 + 10.3 × 0.95 = 29.785.
    assert load(item("motor_3ph_lv_kw", 8, 3, indicator_w=100)).total_kw == F("29.795")


@pytest.mark.parametrize(("count", "total"), [(1, "10"), (2, "20"), (3, "29.5"), (4, "39"), (5, "48"), (7, "66")])
def test_units_by_rank(count, total):
    # 10, 10, 9.5, 9.5, then 9 each
    assert load(item("input_kw", 10, count)).total_kw == F(total)


def test_lighting_and_small_appliances_rank_as_one_unit():
    # 50 W × 200 + 1 kW × 4 + 532 W = 14.532, the largest unit: 14.532 + 10 + 10 × 0.95 = 34.032
    small = [
        item("fluorescent_w", 40, 200),
        item("appliance_w", 1000, 4),
        item("motor_1ph_w", 400, 1, "small_appliance"),
    ]
    assert load(item("input_kw", 10, 2), *small).total_kw == F("34.032")


def test_single_phase_motors_otherwise_rank_one_by_one():
    assert load(item("motor_1ph_hp", 1, 3)).total_kw == F("2.95")  # 1 + 1 + 0.95


@pytest.mark.parametrize(
    ("total", "expected"),
    [
        (6, "6"),
        (20, "18.6"),  # 6 + 14 × 0.9
        (50, "42.6"),  # 18.6 + 30 × 0.8
        (150, "112.6"),  # 42.6 + 100 × 0.7
        (300, "202.6"),  # 112.6 + 150 × 0.6
        (500, "302.6"),  # 202.6 + 200 × 0.5
        (600, "332.6"),  # 302.6 + 100 × 0.3
    ],
)
def test_the_load_tiers(total, expected):
    assert load(item("input_kw", total)).kw == F(expected)


@pytest.mark.parametrize(
    ("total", "expected"),
    [
        (50, 40),  # 50 × 0.8
        (100, 75),  # 40 + 50 × 0.7
        (300, 195),  # 75 + 200 × 0.6
        (600, 345),  # 195 + 300 × 0.5
        (700, 385),  # 345 + 100 × 0.4
    ],
)
def test_the_receiving_tiers(total, expected):
    assert receiving(item("transformer_kva", total)).kw == expected


APPLIANCES = [item("lighting_w", 100, 3), item("appliance_w", 1000, 2)]


@pytest.mark.parametrize(
    ("kind", "outlets", "total"),
    [
        ("outlet_other", 1, "1"),  # the largest
        ("outlet_other", 3, "2.1"),  # 1,000 × 2 + 100
        ("outlet_other", 5, "2.3"),  # all five
        ("outlet_other", 9, "2.7"),  # 2,300 + 4 × 100
        ("outlet_residential", 9, "2.5"),  # 2,300 + 4 × 50
    ],
)
def test_outlets(kind, outlets, total):
    listed = [*APPLIANCES, item(kind, count=outlets)]
    assert load(*listed).total_kw == F(total)
    assert ("more_than_outlets" in notes(*listed)) == (outlets < 5)


@pytest.mark.parametrize(("outlets", "total"), [(1, "11"), (6, "12.4")])
def test_wired_lamps_take_no_outlet(outlets, total):
    # 50 W × 200 = 10 kW, plus the largest appliance (1), or plus all five and an idle outlet (2.3 + 0.1)
    wired = item("fluorescent_w", 40, 200, "wired")
    assert load(wired, *APPLIANCES, item("outlet_other", count=outlets)).total_kw == F(total)


def test_outlets_alone_are_a_load():
    assert load(item("outlet_other", count=10), item("outlet_other", count=5)).kw == F("1.5")  # 15 × 100 VA


def test_a_breaker_is_ranked_but_skips_the_tiers():
    # 30 + 20 = 50 → 42.6. The breaker, 50 A × 200 V = 10, is third: 9.5. Its machine is not counted.
    machines = [item("input_kw", 30), item("input_kw", 20), item("motor_3ph_lv_kw", 90, 1, "behind_breaker")]
    assert load(item("breaker_1ph3w_a", 50), *machines).kw == F("52.1")


def test_a_breaker_alone():
    assert load(item("breaker_3ph3w_a", 100)).kw == F("34.64")  # 100 × 200 × 1.732


@given(st.permutations([item("breaker_1ph3w_a", 50), item("input_kw", 10), item("rated_kw", 10)]))
def test_a_breaker_ranks_after_equal_machines_in_any_order_of_rows(items):
    assert load(*items).kw == F("28.1")  # 20 → 18.6, plus 10 × 0.95


def test_a_v_bank_with_single_phase_load():
    # A = 100 × 30/120 = 25;  (100 − 25) × 0.866 + 25 = 89.95
    assert watts("transformer_v_kva", 50, single_phase_kw=30, total_load_kw=120) == 89950
    # A = 100/3;  200/3 × 0.866 + 100/3 = 91.0666…
    assert watts("transformer_v_kva", 50, single_phase_kw=10, total_load_kw=30) == 91067
    assert watts("transformer_v_kva", 50, single_phase_kw=0, total_load_kw=30) == 86600


@pytest.mark.parametrize(
    ("loads", "expected"),
    [
        ({}, 111600),  # (75 − 50) + 50 × 2 × 0.866
        ({"single_phase_kw": 10, "total_load_kw": 100}, 111600),  # C = 12.5, and 25 is not below it
        ({"single_phase_kw": 20, "total_load_kw": 100}, 111600),  # C = 25
        ({"single_phase_kw": 40, "total_load_kw": 100}, 114950),  # C = 50;  (125 − 50) × 0.866 + 50
    ],
)
def test_an_irregular_v_bank(loads, expected):
    assert watts("transformer_irregular_v_kva", 75, second_rating=50, **loads) == expected


def test_the_count_of_a_bank_is_of_banks():
    assert receiving(item("transformer_delta_kva", 50, 2)).total_kw == 300  # 50 × 3 × 2


def test_high_voltage_loads_count_on_both_sides():
    # Inputs 117.6, 35 and 10. Load: 117.6 + 35 + 9.5 = 162.1 → 112.6 + 12.1 × 0.6 = 119.86
    # Receiving: 20 + 117.6 + 35 = 172.6 → 75 + 72.6 × 0.6 = 118.56
    high = [item("motor_3ph_hv_kw", 100), item("welder_kva", 50, 1, "high_voltage")]
    working = contract_power([*high, item("input_kw", 10), item("transformer_kva", 20)])
    assert (working.load.kw, working.receiving.kw, working.kw) == (F("119.86"), F("118.56"), 119)


@pytest.mark.parametrize(
    ("treatment", "clause"),
    [("no_direct_load", "イ"), ("feeds_high_voltage", "ロ"), ("downstream", "ハ"), ("spare", "ニ")],
)
def test_excluded_transformers(treatment, clause):
    side = receiving(item("transformer_kva", 500, 1, treatment), item("transformer_kva", 100))
    assert (side.total_kw, side.steps[0].article) == (100, f"6(1)ロ({clause})")


def test_spare_loads_count_on_neither_side_and_need_no_table():
    working = contract_power([*EXAMPLE, item("motor_3ph_hv_kw", 200, 1, "spare"), item("mercury_w", 2000, 1, "spare")])
    assert (working.load.kw, working.receiving.kw) == (F("133.42"), F("156.96"))


def test_one_side_alone_is_used_and_noted():
    assert (contract_power(EXAMPLE[:5]).kw, notes(*EXAMPLE[:5])) == (133, ["no_receiving"])
    assert (contract_power(EXAMPLE[5:]).kw, notes(*EXAMPLE[5:])) == (157, ["no_load"])


def test_high_voltage_loads_are_a_whole_receiving_side_only_by_themselves():
    motor = item("motor_3ph_hv_kw", 100)
    # Load: 42.6 + 67.6 × 0.7 = 89.92. Receiving: 75 + 17.6 × 0.6 = 85.56
    assert (contract_power([motor]).kw, notes(motor)) == (86, [])
    # Load: 117.6 + 32.4 = 150 → 112.6
    mixed = [motor, item("input_kw", "32.4")]
    assert (contract_power(mixed).kw, notes(*mixed)) == (113, ["no_receiving"])


@pytest.mark.parametrize(("kva", "kw", "agreed"), [(986, 499, False), ("986.25", 500, True)])
def test_from_500_kw_it_is_agreed(kva, kw, agreed):
    # 345 + 386 × 0.4 = 499.4;  345 + 386.25 × 0.4 = 499.5
    transformer = item("transformer_kva", kva)
    assert (contract_power([transformer]).kw, "agreed" in notes(transformer)) == (kw, agreed)


@pytest.mark.parametrize(
    ("wrong", "name", "attribute"),
    [
        (item("neon_v", 7500), "not_in_table", "rating"),
        (item("neon_v", "3000.5"), "not_in_table", "rating"),
        (item("slimline_mm", 2369), "beyond_table", "rating"),
        (item("mercury_w", 1001), "beyond_table", "rating"),
        (item("xray_capacitor_uf", "3.1"), "beyond_table", "rating"),
        (item("xray_diagnostic_kvp", 151, second_rating=10), "beyond_table", "rating"),
        (item("xray_diagnostic_kvp", 90, second_rating=1001), "beyond_table", "second_rating"),
        (item("xray_diagnostic_kvp", 90), "second_rating_needed", "second_rating"),
        (item("welder_kva"), "rating_needed", "rating"),
        (item("welder_kva", 0), "not_positive", "rating"),
        (item("welder_kva", 5, -1), "not_positive", "count"),
        (item("welder_kva", 1_000_000), "too_many_digits", "rating"),
        (item("welder_kva", "0.1234567"), "too_many_digits", "rating"),
        (item("welder_kva", 5, device="A"), "not_taken", "device"),
        (item("outlet_other", 15), "not_taken", "rating"),
        (item("fluorescent_w", 40, indicator_w=5), "not_taken", "indicator_w"),
        (item("motor_3ph_lv_kw", 5, 1, "high_voltage"), "wrong_treatment", "treatment"),
        (item("motor_3ph_lv_kw", 5, 1, "behind_breaker"), "no_breaker", "treatment"),
        (item("transformer_v_kva", 50, single_phase_kw=5), "total_load_kw_needed", "total_load_kw"),
        (item("transformer_v_kva", 50, total_load_kw=5), "single_phase_kw_needed", "single_phase_kw"),
        (item("transformer_v_kva", 50, single_phase_kw=6, total_load_kw=5), "part_above_whole", "single_phase_kw"),
        (item("transformer_irregular_v_kva", 30, second_rating=50), "b_above_a", "second_rating"),
    ],
)
def test_an_item_that_cannot_be_worked_out(wrong, name, attribute):
    assert faults(EXAMPLE[0], wrong) == [(name, 1, attribute)]


def test_a_list_that_cannot_be_worked_out():
    assert faults() == faults(item("transformer_kva", 50, 1, "spare")) == [("nothing_counted", None, None)]
    assert faults(item("outlet_other"), item("outlet_residential")) == [("mixed_outlets", 1, "kind")]
    types = [item("xray_therapy_kva", 6, device="A"), item("xray_capacitor_uf", 1, 2, device="A")]
    assert faults(*types) == [("device_differs", 1, "count")]
