"""電気標準約款 附則3 and 臨時電力A 附則3. Unless a test says otherwise: 業務用電力, 100 kW, metering day 1."""

from datetime import date
from fractions import Fraction as F
from math import floor

import pytest

from billing.drafts import hold_messages
from billing.models import Draft, Invoice
from customers.models import Statement
from tariffs.models import Tariff
from tests.support import retailer
from tests.support.importing import refused
from tests.support.month_end import AUGUST, JUNE, billed, held, k1
from tests.support.retailer import JULY, load, point, table

pytestmark = pytest.mark.django_db
MAY, SEPTEMBER = JUNE - 1, AUGUST + 1


def site(*terms):
    rows = ({"meter": "register", "effective_from": "2026-05-01", **row} for row in terms or [{}])
    prices = (retailer.adjustment(MAY, SEPTEMBER, scheme=scheme) for scheme in ("okitama-2024", "tohoku-hv-2026"))
    load(table(retailer.ISSUER), table(*prices), table(*(retailer.contract(**row) for row in rows)))


def read(month, start, end, **more):
    columns = {"register_start": start, "register_end": end, "multiplier": 40, "max_demand_kw": 90, **more}
    load(table(retailer.statement(month=month, **columns)))


def unread(month, why):
    load(table({"supply_point": point(), "month": month, "unread": why}))


def registers(*rows):
    names = ("meter_order", "bands", "register_start", "register_end", "multiplier", "demand")
    load(table(retailer.statement()))
    load(table(*({"supply_point": point(), "month": JULY, **dict(zip(names, row, strict=False))} for row in rows)))


def bands(bill):
    return [{use.band: use.kwh for use in part.bands} for part in bill.parts]


def charge(kwh, price, power_factor=95):
    return floor(2030 * (185 - power_factor) + kwh * (F(price) - 8)) + floor(kwh * F("4.18"))


def test_use_is_the_difference_times_the_multiplier_and_the_loss():
    site({"loss_percent": 3})
    read(JULY, "1000.5", "1300.7")
    bill = billed()
    assert (bill.kwh, bill.max_demand_kw) == (12_368, 90)  # 300.2 × 40 × 1.03 = 12,368.24
    assert bill.charge == charge(12_368, "31.67")


def test_a_register_that_went_back_is_held_until_its_digits_say_that_it_rolled_over():
    site()
    read(JULY, 9900, 200)
    assert held() == ["rollover"]
    read(JULY, 9900, 200, register_digits=4)
    assert billed().kwh == 300 * 40


def test_a_start_that_is_not_the_last_end_is_held_unless_the_meter_was_exchanged():
    site()
    read(JUNE, 100, 500)
    read(JULY, 510, 800)
    assert held() == ["register_start"]
    read(JULY, 510, 800, new_meter="yes")
    assert billed().kwh == 290 * 40


def test_exchanged_meters_add_their_use_and_give_the_larger_demand():
    site({"loss_percent": 3})
    read(JUNE, 100, 500)
    registers((1, "", 500, 600, 40, "2.1"), (2, "", 0, 150, 60, "1.5"))
    bill = billed()
    assert (bill.kwh, bill.max_demand_kw) == (13_390, 93)  # (4,000 + 9,000) × 1.03; 1.5 × 60 × 1.03 = 92.7
    read(AUGUST, 600, 700)
    assert held(AUGUST) == ["register_start"]  # It goes on from the new meter's 150.


def test_the_seasons_share_the_use_by_days():
    site({"metering_day": 15})
    read(JULY, 0, 250)
    assert bands(billed()) == [{"other": 5333, "summer": 4667}]  # 16 and 14 of 30 days.


def test_parts_share_it_by_days_times_contract_power():
    site({"metering_day": 15}, {"metering_day": 15, "effective_from": "2026-07-05", "contract_kw": 200})
    read(JULY, 0, 250)
    assert bands(billed()) == [{"other": 4000, "summer": 1000}, {"summer": 5000}]  # 16 × 100 : 4 × 100 : 10 × 200


@pytest.mark.parametrize("tariff", ["okitama-commercial-tou", "okitama-commercial-weekend"])
def test_hour_or_day_bands_are_held_on_one_register(tariff):
    site({"tariff": tariff})
    read(JULY, 0, 250)
    assert held() == ["band_registers"]


def test_a_market_tariff_is_held():
    site({"tariff": "okitama-market"})
    read(JULY, 0, 250)
    assert "register" in held()


def test_each_band_takes_its_register_and_one_that_serves_both_seasons_is_split():
    site({"tariff": "okitama-commercial-tou", "metering_day": 15})
    registers((1, "peak", 0, 10, 40, 2), (1, "summer other", 0, 130, 40))
    assert held() == ["band_registers"]
    registers((1, "night", 0, 70, 40))
    # Daytime is on days other than Sundays: 14 from 15 to 30 June, and 12 from 1 to 14 July.
    assert bands(billed()) == [{"peak": 400, "summer": 2400, "other": 2800, "night": 2800}]


def test_use_on_a_register_whose_hours_the_period_lacks_is_held():
    site({"tariff": "okitama-commercial-weekend"})
    registers((1, "summer", 0, 10, 40, 2), (1, "holiday", 0, 10, 40), (1, "other", 0, 10, 40))
    assert held() == ["stray_register"]


def test_no_movement_is_an_idle_month():
    site()
    load(table({"supply_point": point(), "month": JULY, "register_start": 7, "register_end": 7, "multiplier": 40}))
    assert billed().total == 2030 * 100 // 2


def test_what_is_missing_is_held_and_leads_to_the_statement(clerk):
    site()
    assert held() == ["registers", "power_factor"]
    draft = Draft.objects.get()
    assert "statement/add/" in clerk.get(hold_messages.remedy_url(draft.holds[0], draft.pk)).url
    read(JULY, 0, 250, max_demand_kw="")
    assert held() == ["demand"]
    page = clerk.get(hold_messages.remedy_url(draft.holds[0], draft.pk), follow=True)
    assert page.context["original"] == Statement.objects.get()


def test_without_half_hours_the_excess_is_judged_against_the_highest_contract_power():
    site({"contract_kw": 500}, {"effective_from": "2026-07-16", "contract_kw": 600})
    read(JULY, 0, 250, max_demand_kw=650)
    assert billed().excess_charge == 50 * 1827 * 3 // 2


def test_of_parts_with_the_same_contract_power_the_largest_excess_is_billed():
    site({"contract_kw": 500, "tariff": "okitama-hv-s"}, {"effective_from": "2026-07-16", "contract_kw": 500})
    read(JULY, 0, 250, max_demand_kw=550)
    assert billed().excess_charge == 50 * 1827 * 3 // 2  # At 業務用電力's 2,030 yen, not 高圧電力S's 1,690.


def test_stated_demands_set_the_contract_power():
    site({"contract_kw": ""})
    for month, start, kw in ((MAY, 0, 70), (JUNE, 100, 120), (JULY, 200, 90)):
        read(month, start, start + 100, max_demand_kw=kw)
    assert billed().contract_kw == 120


@pytest.mark.parametrize(("kw", "found"), [(499, ["draft"]), (500, ["held"])])
def test_temporary_a_below_500_kw_takes_the_whole_days_power_factor(kw, found):
    site({"tariff": "tohoku-hv-temporary-a", "contract_kw": kw})
    read(JULY, 0, 100, power_factor="", reactive_kvarh=3000)
    retailer.run(issue=False)
    assert [draft.status for draft in Draft.objects.all()] == found
    if bill := Draft.objects.get().bill:
        assert bill.power_factor == 80  # 4,000 / √(4,000² + 3,000²)


@pytest.mark.parametrize("why", ["absent", "disaster"])
def test_an_unread_month_takes_the_last_use_and_is_trued_up_at_the_next_readings_mean(why):
    site()
    read(MAY, 0, 250)
    unread(JUNE, why)
    june = billed(JUNE)
    assert (june.kwh, june.charge) == (10_000, charge(10_000, "30.47"))
    # The charge arises at the next reading, on 1 August, and 31 August is a Monday.
    assert Invoice.objects.get().due_date == date(2026, 8, 31)
    read(JULY, 250, 850, power_factor=90)
    july = billed()
    assert (july.kwh, july.charge) == (12_000, charge(12_000, "31.67", 90))
    assert july.true_up == charge(12_000, "30.47", 90) - june.charge
    assert july.total == july.charge + july.true_up


def test_two_unread_months_are_both_trued_up_and_the_true_up_may_be_a_credit():
    site()
    read(MAY, 0, 250)
    unread(JUNE, "absent")
    unread(JULY, "absent")
    read(AUGUST, 250, 700)
    bill = billed(AUGUST)
    assert bill.kwh == 6000
    assert bill.true_up == sum(charge(6000, price) - charge(10_000, price) for price in ("30.47", "31.67"))


def test_a_short_first_period_waits_for_the_next_reading_and_shares_it_by_days():
    site({"effective_from": "2026-06-27"})
    unread(JUNE, "start")
    assert "next_reading" in held(JUNE)
    read(JULY, 0, 350)
    assert (billed(JUNE).kwh, billed().kwh, billed().true_up) == (1600, 12_400, 0)  # 4 and 31 of 35 days.


@pytest.mark.parametrize(("why", "kwh"), [("absent", 12_400), ("disaster", 7000)])
def test_after_a_shared_reading_absence_takes_the_last_month_and_a_disaster_the_mean(why, kwh):
    site({"effective_from": "2026-06-27"})
    unread(JUNE, "start")
    read(JULY, 0, 350)
    unread(AUGUST, why)
    assert billed(AUGUST).kwh == kwh


def test_with_no_reading_to_estimate_from_the_use_must_be_agreed():
    site()
    unread(MAY, "absent")
    assert "last_reading" in held(MAY)
    Statement.objects.update(total_kwh=9000, kwh_agreed=True, agreement="故障", power_factor=95, max_demand_kw=80)
    assert billed(MAY).charge == charge(9000, "30.47")


@pytest.mark.parametrize(
    ("columns", "place"),
    [({"multiplier": 0}, "multiplier"), ({"register_digits": 3}, "register_digits"), ({"unread": "不在"}, "unread")],
)
def test_impossible_readings_are_refused(columns, place):
    row = retailer.statement(**{"register_start": 900, "register_end": 1200, "multiplier": 40, **columns})
    assert place in refused(table(row))[0]


def test_a_month_that_arrives_after_the_next_was_issued_must_fit_it():
    site()
    read(MAY, 0, 300)
    read(JULY, 500, 900)
    billed()
    read(JUNE, 300, 700)
    assert held(JUNE) == ["register_start"]
    Statement.objects.filter(month=JUNE).update(register_end=None, unread="absent")
    assert held(JUNE) == ["read_since"]


def test_a_lone_register_must_go_on_whatever_its_label():
    site()
    read(JUNE, 0, 300)
    registers((1, "summer other", 0, 600, 40, 2))
    assert held() == ["register_start"]


def test_the_last_month_is_never_estimated():
    site({"effective_from": "2022-04-01", "ends_on": "2026-07-04"})
    read(JUNE, 0, 300)
    unread(JULY, "absent")
    assert "final_reading" in held()


def test_a_month_with_both_kinds_of_meter_needs_its_demand_stated():
    site({}, {"effective_from": "2026-07-11", "meter": "interval"})
    load(table(*retailer.readings(kwh=60)))
    registers((1, "", 0, 100, 40, "1.25"))
    assert held() == ["demand"]
    load(table(retailer.statement(max_demand_kw=120)))
    assert billed().kwh == 4000 + 21 * 48 * 60


def test_a_settlement_takes_an_estimated_month_as_it_was_trued_up():
    site({"contract_kw": 400, "ends_on": "2026-08-01"})
    k1(counterpart=Tariff.objects.get(code="tohoku-hv-temporary-a"))
    read(MAY, 0, 300)
    unread(JUNE, "absent")
    billed(JUNE)
    read(JULY, 300, 500)

    def difference(kwh, temporary, listed):
        return floor(F("2464.44") * 360 + kwh * (F(temporary) - 8)) - floor(2030 * 360 + kwh * (F(listed) - 8))

    months = [(12_000, "22.88", "30.47"), (4000, "22.88", "30.47"), (4000, "24.32", "31.67")]
    assert billed().settlement == sum(difference(*month) for month in months)


def test_an_estimate_from_an_idle_month_is_trued_up_on_the_next_readings_figures():
    site()
    load(table({"supply_point": point(), "month": MAY, "register_start": 7, "register_end": 7, "multiplier": 40}))
    unread(JUNE, "absent")
    assert billed(JUNE).total == 101_500
    read(JULY, 7, 207)
    assert billed().true_up == charge(4000, "30.47") - 101_500


def test_the_whole_days_power_factor_comes_from_the_whole_reading():
    site({"tariff": "tohoku-hv-temporary-a"})
    read(MAY, 0, 100, power_factor="", reactive_kvarh=3000)
    unread(JUNE, "absent")
    read(JULY, 100, 250, power_factor="", reactive_kvarh=8000)
    assert (billed(JUNE).power_factor, billed().power_factor) == (80, 60)  # 4,000 : 3,000, and 6,000 : 8,000
