"""Dated editions, dead bands, monthly coefficients, indices and prices by band, on invented figures."""

from dataclasses import dataclass, field, replace
from datetime import date
from decimal import Decimal

import pytest

from tariffs.rules.adjustment import Lack, adjustment
from tariffs.rules.bands import BandRule, Calendar, DayType, RestDays
from tariffs.rules.months import Month
from tariffs.rules.schemes import BlankComponent, Component, ComponentKind, Edition, FixedComponent, Scheme, Window
from tests.support.snapshots import JULY, article

D = Decimal
JUNE = JULY - 1
MARKET = Component(ComponentKind.MARKET, Window(1, 1), D(10), D("0.5"), (D(1), D(0)), area="tokyo", daytime=(16, 32))
BANDED = replace(MARKET, weights=(), by_band=True)
GAS = Component(ComponentKind.INDEX, Window(3, 2), D("2.8675"), D("0.0823"), index="gas")
DAY, NIGHT = BandRule("day", "昼", days=DayType.WORKING, start=16, end=40), BandRule("night", "夜")
CALENDAR = Calendar(RestDays((7,), (), national_holidays=True), (DAY, NIGHT))


@dataclass
class Indices:
    sen: object = lambda day, slot: 1200
    values: dict = field(default_factory=dict)
    holidays: tuple = ()

    def fuel(self, start, months):
        return [D(70_000), D(90_000), D(20_000)] if (start, months) == (JUNE, 1) else None

    def spot(self, area, day):
        return (day.toordinal(), [self.sen(day, slot) for slot in range(48)]) if self.sen else None

    def index(self, code, month):
        return self.values.get((code, month))

    def holidays_within(self, first, last):
        return self.holidays


def work(*components, month=JULY, entered=None, calendar=CALENDAR, **indices):
    edition = Edition(components, calendar=calendar if any(c.by_band for c in components) else None, id=7)
    scheme = Scheme("scheme", "調整", article("別表2"), (edition,))
    return adjustment(scheme=scheme, month=month, indices=Indices(**indices), entered=entered)


def prices(result):
    return {
        price.band: price.unit_price if price.unit_price is None else str(price.unit_price) for price in result.prices()
    }


def test_an_edition_serves_until_its_last_month_or_the_next_edition():
    def edition(yen, first, last=None):
        return Edition((FixedComponent(D(yen)),), Month(2026, first), last and Month(2026, last))

    scheme = Scheme("s", "", article("1"), (edition(1, 2), edition(2, 4, 5), edition(3, 7, 12), edition(4, 9, 9)))
    found = [adjustment(scheme=scheme, month=Month(2026, n), indices=Indices()).unit_price for n in range(1, 11)]
    assert found == [None, 1, 1, 2, 2, None, 3, 3, 4, None]


@pytest.mark.parametrize(
    ("sen", "expected"),
    # With 3.2% lost: −1 × 1.1 ÷ 0.968 = −1.136; 0.01 × 1.1 ÷ 0.968 = 0.011; 5 × 1.1 ÷ 0.968 = 5.682
    [(900, "-1.14"), (1000, "0.00"), (1300, "0.00"), (1500, "0.00"), (1501, "0.01"), (2000, "5.68")],
)
def test_a_dead_band_is_measured_from_its_nearer_end(sen, expected):
    component = replace(MARKET, base_price_upper=D(15), base_unit_price=D("1.1"), loss_percent=D("3.2"))
    assert prices(work(component, sen=lambda day, slot: sen)) == {"": expected}


def test_a_quotient_with_no_finite_decimal_is_shown_as_rounded():
    (working,) = work(replace(MARKET, loss_percent=D("3.2"))).components
    assert working.steps[-1].formula == "(12.00 − 10) × 0.500 ÷ (1 − 3.2%) ≒ 1.033058"


def test_the_billing_month_chooses_the_coefficient():
    component = replace(MARKET, base_unit_price_by_month={7: D("0.75")})
    assert [work(component, month=month).unit_price for month in (JUNE, JULY, JULY + 1)] == [1, D("1.5"), 1]


def test_indices_are_read_for_the_month_in_which_the_window_ends():
    # April to May: (3.7581 − 2.8675) × 0.0823 = 0.0733. From 21 May to 20 June: 2 × 0.318 = 0.636.
    market = replace(MARKET, window=Window(2, 1, 21), base_unit_price=None, base_unit_price_index="k")
    values = {("gas", JULY - 2): D("3.7581"), ("gas", JULY - 3): D(99), ("k", JUNE): D("0.318"), ("k", JULY - 2): D(9)}
    assert [str(each.unit_price) for each in work(GAS, market, values=values).components] == ["0.07", "0.64"]


def test_each_component_is_rounded_by_itself_and_a_kind_may_repeat():
    # A window of one month: (70,000 − 69,000) × 0.005 ÷ 1,000 = 0.005.
    fuel = Component(ComponentKind.FUEL, Window(1, 1), D(69_000), D("0.005"), (D(1), D(0), D(0)))
    assert prices(work(fuel, fuel, FixedComponent(D("-1.005")))) == {"": "-0.99"}


def test_each_band_has_the_mean_of_its_own_half_hours():
    # June 2026 has 4 Sundays, and here a holiday: 25 working days have 600 day slots, and the night has 840.
    # 120 of the night's are at 14 yen: (120 × 14 + 720 × 7) ÷ 840 = 8.00.
    holiday = (date(2026, 6, 10),)
    result = work(
        BANDED, FixedComponent(D(3)), sen=lambda day, slot: 1400 if 16 <= slot < 40 else 700, holidays=holiday
    )
    assert prices(result) == {"": "3.00", "day": "2.00", "night": "-1.00"}
    assert [each.steps[0].formula for each in result.components[:2]] == ["8,400.00 ÷ 600", "6,720.00 ÷ 840"]
    assert [len(each.spot_rows) for each in result.components] == [1, 0, 0]


def test_banded_components_add_up_band_by_band_and_leave_no_all_hours_price():
    result = work(BANDED, replace(BANDED, base_price=D(13)))
    assert (prices(result), result.unit_price, result.unknown()) == ({"day": "0.50", "night": "0.50"}, 0, [])


def test_an_entered_price_replaces_only_its_own():
    components = (BlankComponent(ComponentKind.FUEL), BANDED)
    assert prices(work(*components)) == {"": None, "day": "1.00", "night": "1.00"}
    result = work(*components, entered={"": D("1.47"), "day": D("3.05"), "other": D(9)})
    assert prices(result) == {"": "1.47", "day": "3.05", "night": "1.00"}
    assert [(each.band, len(each.spot_rows)) for each in result.components] == [("night", 1)]


def test_an_edition_is_named_only_if_something_is_taken_from_it():
    entered = {"": D(1)}
    assert [work(MARKET).edition, work(MARKET, entered=entered).edition, work(BANDED, entered=entered).edition] == [
        7,
        None,
        7,
    ]


def test_each_unknown_price_says_what_it_lacks():
    indexed = replace(BANDED, base_unit_price=None, base_unit_price_index="k")
    result = work(BlankComponent(ComponentKind.FUEL), GAS, indexed, sen=None, entered={"day": D(1)})
    assert result.unknown() == ["", "night"]
    lacks = [(each.lacks, each.index) for each in result.lacking()]
    assert lacks == [(Lack.FIGURES, ""), (Lack.INDEX, "gas"), (Lack.SPOT, "k")]


def test_a_band_out_of_season_is_unknown_only_to_days_that_have_it():
    peak = BandRule("peak", "ピーク", season=((7, 1), (9, 30)), start=26, end=32)
    result = work(BANDED, calendar=replace(CALENDAR, bands=(peak, DAY, NIGHT)))
    assert (result.unknown(), result.unknown({"day", "night"})) == (["peak"], [])
    assert [each.lacks for each in result.lacking()] == [Lack.HALF_HOURS]
