"""燃料費等調整 (電気標準約款 別表2), on invented prices."""

from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal

import pytest

from common.halfhours import MISSING
from tariffs.rules.adjustment import adjustment
from tariffs.rules.months import Month
from tariffs.rules.schemes import Component, ComponentKind, Edition, Scheme, Window
from tests.support.snapshots import JULY, article


def component(kind, base_price, base_unit_price, weights, **more):
    weights = tuple(map(Decimal, weights.split()))
    return Component(ComponentKind(kind), Window(5, 3), Decimal(base_price), Decimal(base_unit_price), weights, **more)


FUEL = component("fuel", 83_500, "0.190", "0.0259 0.2563 0.8915")
MARKET = component("market", "21.39", "0.146", "0.5332 0.4668", area="tohoku", daytime=(16, 32))
ISLAND = component("island", 79_300, "0.001", "1 0 0", cap=Decimal(119_000))


@dataclass
class Indices:
    """Fuel prices for February to April 2026, and spot prices from a function of the day and the slot."""

    prices: tuple = (70_000, 90_000, 20_000)
    sen: object = lambda day, slot: 800 if 16 <= slot < 32 else 1400

    def fuel(self, start, months):
        return list(map(Decimal, self.prices)) if (start, months) == (Month(2026, 2), 3) else None

    def spot(self, area, day):
        return (day.toordinal(), [self.sen(day, slot) for slot in range(48)]) if area == "tohoku" else None


def work(*components, month=JULY, entered=None, day_one=False, **indices):
    scheme = Scheme("scheme", "調整", article("別表2"), (Edition(components),) if components else ())
    entered = None if entered is None else {"": entered}
    return adjustment(scheme=scheme, month=month, indices=Indices(**indices), entered=entered, day_one=day_one)


def steps(result):
    return {step.name: str(step.value) for step in result.components[0].steps}


def test_the_fuel_component_follows_the_text():
    # 1,813 + 23,067 + 17,830 = 42,710 → 42,700; (83,500 − 42,700) × 0.190 ÷ 1,000 = 7.752, deducted
    assert steps(work(FUEL)) == {
        "crude": "70000",
        "lng": "90000",
        "coal": "20000",
        "average_fuel_price": "42700",
        "unit_price": "-7.75",
    }


def test_the_market_component_follows_the_text():
    # 12.00 × 0.5332 + 8.00 × 0.4668 = 10.1328; (21.39 − 10.13) × 0.146 = 1.64396, deducted
    assert steps(work(MARKET)) == {
        "all_day_mean": "12.00",
        "daytime_mean": "8.00",
        "average_market_price": "10.13",
        "unit_price": "-1.64",
    }


def test_each_component_is_rounded_before_they_are_added():
    # −7.752, −1.64396 and −0.0043 make −9.40026, but −7.75 − 1.64 − 0.00 once rounded.
    # Crude at 75,000 and coal at 19,855 leave the average at 42,700.
    assert work(FUEL, MARKET, ISLAND, prices=(75_000, 90_000, 19_855)).unit_price == Decimal("-9.39")


@pytest.mark.parametrize(("crude", "average"), [("70049.49", "70000"), ("70049.50", "70100")])
def test_a_fuel_price_is_rounded_to_the_yen_and_then_the_average_to_the_hundred(crude, average):
    assert steps(work(ISLAND, prices=(crude, 1, 1)))["average_fuel_price"] == average


@pytest.mark.parametrize(
    ("crude", "yen"), [(74_300, "-0.01"), (74_400, "0.00"), (84_300, "0.01"), (119_000, "0.04"), (200_000, "0.04")]
)
def test_the_island_component_rounds_on_the_magnitude_and_is_capped(crude, yen):
    # ±5,000 yen is exactly half a sen. (119,000 − 79,300) × 0.001 ÷ 1,000 = 0.0397; uncapped, 200,000 gives 0.12.
    assert str(work(ISLAND, prices=(crude, 1, 1)).unit_price) == yen


@pytest.mark.parametrize(
    ("month", "first", "last"),
    [
        ("2026-06", "2026-01-01", "2026-03-31"),
        ("2027-01", "2026-08-01", "2026-10-31"),
        ("2027-05", "2026-12-01", "2027-02-28"),
        ("2028-05", "2027-12-01", "2028-02-29"),
    ],
)
def test_the_windows_are_those_of_the_table(month, first, last):
    assert tuple(map(str, Window(5, 3).days(Month.parse(month), day_one=True))) == (first, last)


@pytest.mark.parametrize(
    ("day_one", "first", "last", "mean"),
    [
        (False, date(2026, 4, 21), date(2026, 5, 20), "4.67"),  # (10 × 4 + 20 × 5) ÷ 30
        (True, date(2026, 5, 21), date(2026, 6, 20), "5.65"),  # (11 × 5 + 20 × 6) ÷ 31
    ],
)
def test_a_window_can_run_from_the_21st_to_the_20th_with_another_lag_for_day_1(day_one, first, last, mean):
    market = replace(MARKET, window=Window(3, 1, first_day=21, day_one_lag_months=2))
    result = work(market, FUEL, day_one=day_one, sen=lambda day, slot: 100 * day.month)
    assert [(working.first, working.last) for working in result.components] == [
        (first, last),
        (date(2026, 2, 1), date(2026, 4, 30)),
    ]
    assert steps(result)["all_day_mean"] == mean


@pytest.mark.parametrize("yen", ["-1.23", "0"])
def test_an_entered_price_replaces_the_formula(yen):
    result = work(FUEL, entered=Decimal(yen))
    assert (result.unit_price, result.entered) == (Decimal(yen), True)


def test_one_missing_half_hour_leaves_the_month_without_a_price():
    gap = date(2026, 4, 30)
    result = work(FUEL, MARKET, sen=lambda day, slot: MISSING if (day, slot) == (gap, 47) else 1000)
    assert (result.unit_price, result.components[1].missing_from) == (None, gap)


def test_there_is_no_price_without_fuel_prices_or_without_a_formula():
    assert (work(FUEL, MARKET, month=JULY + 1).unit_price, work().unit_price) == (None, None)
