"""電気標準約款 別表4(4)イ(ロ), (ハ) and ハ. Before July 2026 the demand was 100 kW in every month."""

from datetime import date

import pytest

from billing.models import Invoice
from tests.support import retailer
from tests.support.month_end import AUGUST, billed, k1, supply
from tests.support.retailer import JULY, load, table

pytestmark = pytest.mark.django_db


def site(peaks, *, last=JULY.last):
    """`peaks` is kW by day. Any other day's demand is 20 kW."""
    supply(
        {"effective_from": "2022-04-01", "contract_kw": ""}, last=last, kwh=lambda day, slot: peaks.get(day, 20) // 2
    )
    load(table(*(retailer.statement(month=month, max_demand_kw=100) for month in (JULY - 11).through(JULY - 1))))


def change(day, agreed_kw=None):
    k1().equipment_changes.create(day=day, kind="reduced" if agreed_kw else "added", agreed_kw=agreed_kw, reason="工事")


def july(day):
    return date(2026, 7, day)


def powers(bill):
    return [(part.first.day, part.contract_kw) for part in bill.parts]


@pytest.mark.parametrize(
    ("before", "after", "expected"),
    [
        (80, 160, [(1, 100), (11, 160)]),
        (120, 160, [(1, 120), (11, 160)]),
        (80, 100, [(1, 100)]),
        (140, 120, [(1, 140)]),
    ],
)
def test_added_equipment_splits_the_month_only_if_demand_then_exceeds_all_before(before, after, expected):
    site({july(5): before, july(20): after})
    change(july(11))
    assert powers(billed()) == expected


def test_the_split_prorates_the_basic_charge():
    site({july(20): 160})
    change(july(11))
    basic = [line.amount * 31 for line, _part in billed().lines if line.kind == "basic"]
    assert basic == [1827 * 100 * 10, 1827 * 160 * 21]  # 2,030 × 0.90 = 1,827.


def test_a_stated_demand_goes_to_the_days_with_the_highest_half_hour():
    site({july(20): 160})
    load(table(retailer.statement(max_demand_kw=163)))
    change(july(11))
    assert powers(billed()) == [(1, 100), (11, 163)]


@pytest.mark.parametrize(("after", "kw"), [(40, 60), (70, 70)])
def test_an_agreed_reduction_drops_the_history_and_a_higher_demand_passes_it(after, kw):
    site({july(5): 120, july(20): after}, last=AUGUST.last)
    change(july(11), 60)
    assert powers(billed()) == [(1, 120), (11, kw)]
    august = billed(AUGUST)
    assert (powers(august), august.contract_kw_agreed) == ([(1, kw)], kw == 60)


def test_the_agreed_value_lasts_twelve_months():
    site({}, last=(JULY + 12).last)
    load(table({"kind": "surcharge", "from_month": "2027-05", "to_month": "2027-07", "yen_per_kwh": "4.2"}))
    change(july(11), 60)
    assert [billed(month).contract_kw for month in (JULY + 11, JULY + 12)] == [60, 20]


def test_a_reduction_on_the_first_day_needs_no_history():
    supply({"effective_from": "2022-04-01", "contract_kw": ""})
    change(july(1), 60)
    assert powers(billed()) == [(1, 60)]


@pytest.mark.parametrize(("kw", "told"), [(498, False), (500, True)])
def test_at_500_kw_staff_are_told_to_agree_a_value_and_demand_goes_on_setting_it(kw, told):
    site({july(5): kw})
    bill = billed()
    assert (bill.contract_kw, bill.excess_charge) == (kw, 0)
    assert ("agree_power" in [warning.kind for warning in Invoice.objects.get().warnings]) == told
