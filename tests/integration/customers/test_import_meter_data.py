from datetime import date
from decimal import Decimal

import pytest

from common.halfhours import MISSING, pack
from customers.models import MeterDay, Statement, SupplyPoint
from intake.days import store_days
from tests.support.importing import accepted, counts, refused
from tests.support.retailer import JULY, contract, load, point, readings, statement, table

pytestmark = pytest.mark.django_db

DAY = date(2026, 7, 1)


@pytest.fixture(autouse=True)
def _contracted(db):
    load(table(contract()))


def day(first_half_hour=10, on=DAY, site=1):
    return readings(site, on, on, lambda day, slot: first_half_hour if slot == 0 else 10)[0]


def current(on=DAY):
    return MeterDay.objects.get(day=on, superseded_at=None).values


def test_half_hours_are_placed_by_their_headers():
    (row,) = readings(last=DAY, kwh=lambda day, slot: f"{slot}.5")
    accepted(table({"合計": "1,152", "曜日": "水", **dict(reversed(row.items()))}))
    assert current() == tuple(range(500, 48_000, 1000))


@pytest.mark.parametrize("blank", ["", " ", "-", "欠測"])
def test_a_blank_reading_is_missing_and_never_zero(blank):
    record = accepted(table(day(blank), day(0, date(2026, 7, 2))))
    assert current()[:2] == (MISSING, 10_000)
    assert current(date(2026, 7, 2))[:2] == (0, 10_000)
    assert record.notices == [f"{point()} 2026-07-01: 1 half hours are missing."]


def test_a_day_is_replaced_whole_and_the_old_one_is_kept():
    first = accepted(table(*readings(last=date(2026, 7, 3))))
    second = accepted(table(day(""), day(on=date(2026, 7, 2))))

    assert first.changes.get().after == {"day": "2026-07-01～2026-07-03"}
    assert counts(second) == (0, 1, 1)
    assert second.notices[0] == f"{point()} 2026-07-01: 1 half hours that had a value are now missing."
    assert current()[0] == MISSING
    old = MeterDay.objects.exclude(superseded_at=None).get()
    assert (old.day, old.values, old.source) == (DAY, (10_000,) * 48, first)


def test_a_gap_that_staff_filled_survives_the_next_month_to_date_file():
    accepted(table(day("")))
    store_days([MeterDay(supply_point=SupplyPoint.objects.get(), day=DAY, packed=pack([10_000] * 48))])
    record = accepted(table(day(""), day(on=date(2026, 7, 2))))
    assert current() == (10_000,) * 48
    assert counts(record) == (1, 0, 1)
    assert len(record.notices) == 1


def test_data_for_an_unknown_supply_point_waits_for_its_contract():
    assert accepted(table(day(site=2))).notices == [f"No contract uses supply point {point(2)}. Its data is kept."]
    load(table(contract(2)))
    assert MeterDay.objects.get().supply_point.terms.get().contract.number == "K2"


def test_two_values_for_one_half_hour_are_refused():
    assert refused(table(day(10), day(10), day(11))) == [
        "a.csv, row 4, column 3 (0:00～0:30): Row 2 gives a different value for the same item."
    ]


@pytest.mark.parametrize(("title", "unit"), [("30分値,(単位 Wh)", "Wh"), ("Unit: MWh", "MWh")])
def test_a_title_that_gives_another_unit_is_refused(title, unit):
    assert refused(f"{title}\n".encode() + table(day())) == [
        f"a.csv, row 1: The unit is given as {unit}, but readings must be in kWh or kW."
    ]


def test_a_title_may_give_kwh_and_the_contract_power():
    accepted("契約電力 500kW,単位：kWh\n".encode() + table(day()))
    assert current() == (10_000,) * 48


def test_every_column_of_a_statement():
    header = "供給地点特定番号,請求月,期間開始日,期間終了日,力率,有効電力量,無効電力量,"
    header += "最大需要電力,前回指示数,今回指示数,乗率"
    accepted(f'{header}\n{point()},Jul-26,2026/6/15,2026/7/14,97%,"12,345.6",789,126,5961.5,6741,40\n'.encode("cp932"))
    stored = Statement.objects.get()
    assert (stored.month, stored.period_start, stored.period_end) == (JULY, date(2026, 6, 15), date(2026, 7, 14))
    assert (stored.power_factor, stored.active_kwh, stored.reactive_kvarh) == (97, Decimal("12345.6"), 789)
    assert (stored.register_start, stored.register_end, stored.multiplier) == (Decimal("5961.5"), 6741, 40)
    assert stored.max_demand_kw == 126


def test_an_absent_column_keeps_its_value_and_an_empty_cell_clears_it():
    accepted(table(statement(max_demand_kw=126)))
    kept = accepted(table(statement(power_factor=96)))
    assert Statement.objects.get().max_demand_kw == 126
    assert kept.notices == [f"{point()} 2026-07: power factor (percent) changes from “95” to “96”."]

    cleared = accepted(table(statement(power_factor=97, max_demand_kw="")))
    assert Statement.objects.get().max_demand_kw is None
    assert cleared.notices[0] == f"{point()} 2026-07: maximum demand (kW) was “126” and is now empty."


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"power_factor": "0.95"}, "(power_factor): Write the power factor in percent"),
        ({"power_factor": 101}, "(power_factor): Ensure this value is less than or equal to 100"),
        ({"max_demand_kw": -1}, "(max_demand_kw): Ensure this value is greater than or equal to 0"),
        ({"max_demand_kw": "9" * 18}, "(max_demand_kw): Ensure"),
        ({"multiplier": "1.00001"}, "(multiplier): Ensure that there are no more than 3 decimal places"),
        ({"period_start": "2026-07-01"}, "period_end: Give both the first and the last day"),
        ({"period_start": "2025-07-01", "period_end": "2025-07-31"}, "more than a month from its billing month"),
    ],
)
def test_an_impossible_statement_is_refused_with_the_good_rows(columns, message):
    (said,) = refused(table(statement(site=2), statement(site=3, **columns)))
    assert said.startswith("a.csv, row 3, column ")
    assert message in said
