"""The old bill is July's usual one: 100 kW, a power factor of 95, 14,880 kWh at 31.67, and a surcharge of 4.18."""

import random
from dataclasses import replace
from datetime import date
from decimal import Decimal
from fractions import Fraction

import pytest

from billing.rating import tracing
from billing.rating.bill import ENERGY_KINDS, Bill
from billing.rating.deals import Deal, Recurring
from billing.rating.difference import difference
from billing.rating.engine import rate
from billing.rating.snapshot import Inputs, ItemInput, Registered, RegisterUse, Snapshot
from tariffs.rules.rounding import round_half_up
from tests.support.snapshots import JULY, entered, july, snapshot, statement, terms


def causes(old, new):
    found = difference(rate(old), old.inputs, rate(new), new.inputs)
    return {cause.value: yen for cause, yen in found.yen.items() if yen}


@pytest.mark.parametrize(
    ("new", "expected"),
    [
        (snapshot(), {}),
        # 1,488 kWh more × (31.67 + 4.18) = 53,344.80
        (snapshot(kwh=11), {"use": 53_345}),
        # 2,030 × 20 kW × 0.90, and then 2,030 × 120 kW × (0.85 − 0.90)
        (
            snapshot(terms(contract_kw=120), statement=statement(100)),
            {"contract_power": 36_540, "power_factor": -12_180},
        ),
        # 30 days and not 31: −480 kWh × 35.85. Then the other season: 14,400 kWh × (30.47 − 31.67).
        # The totals are 716,147 and 681,660.
        (snapshot(month=JULY + 4), {"days": -17_208, "prices": -17_280, "rounding": 1}),
        # 15 days of 31: −7,680 kWh × 35.85 − 182,700 × 16/31 = −369,624.77
        (snapshot(terms(july(17))), {"days": -369_625, "rounding": 1}),
        # 14,880 kWh × −2.00, × 0.50 and × −1.00
        (
            snapshot(adjustment=entered("-2"), surcharge=Decimal("4.68"), subsidy=Decimal(1)),
            {"adjustment": -29_760, "surcharge": 7_440, "other": -14_880},
        ),
        # Idle: −14,880 × 35.85 − 182,700/2, and then the deemed 85%: 101,500 × (1 − 0.90)
        (snapshot(kwh=0), {"use": -624_798, "power_factor": 10_150, "rounding": 1}),
        # (1,236 − 2,030) × 100 × 0.90 + 14,880 × (22.50 + 2.11 − 31.67) = −176,512.80.
        # The subtotals are 653,949 and 477,436.
        (snapshot(terms(tariff="market")), {"prices": -176_513}),
    ],
)
def test_each_cause_gets_its_own_yen(new, expected):
    assert causes(snapshot(), new) == expected


def test_use_that_moves_to_a_cheaper_band_is_use_and_not_a_price():
    def moved(day, slot):
        return {(july(1), 26): 0, (july(1), 0): 20}.get((day, slot), 10)

    found = causes(snapshot(terms(tariff="tou")), snapshot(terms(tariff="tou"), kwh=moved))
    assert found.pop("rounding", 0) in (-1, 0, 1)
    assert found == {"use": -90}  # 10 kWh × (26.45 − 35.42)


def any_snapshot(draw):
    month, register = JULY + draw.randrange(5), draw.random() < 0.2
    items = (
        ItemInput(1, "工事費", month.first, draw.randrange(-9999, 9999), "taxable", Decimal(10)),
    ) * draw.randrange(2)
    if items and draw.random() < 0.1:
        return Snapshot(Inputs(month, (), items=items), {})
    tariffs = ["commercial"] if register else ["commercial", "tou", "weekend", "market"]
    history = [
        terms(
            day,
            tariff=draw.choice(tariffs),
            contract_kw=draw.randrange(50, 700),
            metering_day=metering_day,
            meter="register" if register else "interval",
            co2_free=draw.random() < 0.3,
            loss_percent=Decimal(draw.choice([0, 3])),
            relief_year=2026,
            relief_percent=draw.choice([None, Decimal(80)]),
        )
        for metering_day in [draw.choice([1, 15])]
        for day in [draw.choice([date(2025, 1, 1), month.day(3)]), month.day(9)][: draw.randint(1, 2)]
    ]
    most = draw.choice([0, 20, 400, 400])
    made = snapshot(
        *history,
        month=month,
        kwh=lambda day, slot: draw.randint(0, most),
        spot=lambda day, slot: 15 + (day.day * slot) % 13,
        statement=statement(draw.randrange(70, 101), max_demand_kw=40 if register else None),
        adjustment=draw.choice([None, entered("-8.13"), entered("1.07")]),
        subsidy=draw.choice([None, Decimal("1.8")]),
        surcharge=Decimal(draw.choice(["3.98", "4.18"])),
        stops=draw.choice([(), (), ((month.day(4), month.day(6)),), (((month - 1).first, month.last),)]),
        registered=Registered("read", (RegisterUse(1, (), Fraction(most * 77), ""),)) if register else None,
        items=items,
    )
    deal = draw.choice([Deal(), Deal(Decimal(0)), Deal(discount_percent=Decimal(3), recurring=(FEE,))])
    spans = tuple(replace(span, deal=deal) for span in made.inputs.spans)
    return replace(made, inputs=replace(made.inputs, spans=spans))


FEE = Recurring("手数料", "month", Decimal(550))


@pytest.fixture(scope="module")
def bills():
    draw = random.Random(6)
    rated = [(rate(made), made) for made in (any_snapshot(draw) for _n in range(36))]
    assert all(isinstance(bill, Bill) for bill, _made in rated)
    return rated


def test_any_two_bills_add_up_and_rounding_hides_nothing(bills):
    for old, before in bills:
        for new, after in bills:
            yen = difference(old, before.inputs, new, after.inputs).yen
            assert sum(yen.values()) == new.total - old.total
            # Eight causes rounded by up to half a yen, and three floors of under a yen.
            assert abs(yen["rounding"]) < 7
            assert old is not new or not any(yen.values())


def test_the_half_hours_of_any_energy_line_add_up_to_it(bills):
    for bill, made in bills[:16]:
        for line, part in bill.lines:
            if line.kind in ENERGY_KINDS and not made.inputs.registered:
                traced = list(tracing.half_hours(line, part, made))
                if line.kind in ("market_spot", "market_floor"):
                    assert sum(each.amount for each in traced) == line.amount
                else:
                    assert round_half_up(sum(each.kwh for each in traced)) == line.quantity
