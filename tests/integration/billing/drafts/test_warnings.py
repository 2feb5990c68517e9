from datetime import date

import pytest

from billing.drafts import warning_messages
from billing.models import Draft, Office
from tariffs.rules.months import Month
from tests.support import retailer
from tests.support.month_end import JUNE, supply
from tests.support.retailer import JULY, load, table

pytestmark = pytest.mark.django_db


def found(month=JULY):
    retailer.run(month, issue=False)
    return {warning.kind: warning_messages.message(warning) for warning in Draft.objects.get(month=month).warnings}


def after_june(july, *, june=10, issued=True, **terms):
    def kwh(day, slot):
        value = july if day.month == 7 else june
        return value(slot) if callable(value) else value

    supply(terms, first=JUNE.first, kwh=kwh)
    if issued:
        retailer.run(JUNE)


def test_an_ordinary_month_has_none():
    after_june(13)
    assert found() == {}


@pytest.mark.parametrize("issued", [True, False], ids=["invoiced", "only metered"])
def test_a_wrong_multiplier_shows_as_a_step_in_use_and_demand(issued):
    after_june(100, issued=issued, contract_kw=300)
    warned = found()
    assert warned["use_step"] == "Use is 4,800 kWh a day, against 480 in 2026-06."
    assert warned["demand_step"] == "Maximum demand is 200 kW, against 20 in 2026-06."


def test_the_office_sets_how_large_a_step_must_be():
    after_june(13)
    Office.objects.create(use_percent=29)
    assert list(found()) == ["use_step"]


def test_the_same_month_last_year_is_compared_too():
    supply({"effective_from": "2025-07-01"})
    load(table(*retailer.readings(first=date(2025, 7, 1), last=date(2025, 7, 31), kwh=20)))
    assert found()["use_step"] == "Use is 480 kWh a day, against 960 in 2025-07."


def test_an_adjustment_with_the_wrong_sign_shows_in_yen_per_kwh():
    after_june(10)
    load(table(retailer.adjustment(yen="8")))
    # June: (182,700 + 438,768 − 115,200 + 60,192) ÷ 14,400. July: (597,107 + 16 × 14,880) ÷ 14,880.
    assert found() == {"price_step": "The bill is 56.13 yen per kWh, against 39.34 in 2026-06."}


def by_day(slot):
    return 20 if 16 <= slot < 44 else 5


def test_day_use_counted_as_night_shows_in_the_band_shares():
    after_june(lambda slot: by_day((slot + 24) % 48), june=by_day, tariff="okitama-commercial-tou")
    assert list(found()) == ["band_shift"]


@pytest.mark.parametrize("tariff", ["okitama-commercial", "okitama-commercial-tou", "okitama-commercial-weekend"])
@pytest.mark.parametrize(
    "month", [Month(2026, 5), Month(2026, 7), Month(2026, 8), Month(2026, 10), Month(2026, 11)], ids=str
)
def test_seasons_and_holidays_alone_move_no_band_share(tariff, month):
    first, last = (month - 2).day(28), month.day(27)
    supply({"tariff": tariff, "metering_day": 28}, first=first, last=last, kwh=lambda day, slot: by_day(slot))
    retailer.run(month - 1)
    assert found(month) == {}


# July has 14,880 kWh, 8,680 of them from 8:00 to 22:00, and a peak of 20 kW.
@pytest.mark.parametrize(
    ("columns", "kinds"),
    [
        ({"total_kwh": 14_900, "active_kwh": 8_680, "max_demand_kw": 21}, []),
        ({"total_kwh": 148_800}, ["statement_total"]),
        ({"register_start": 100, "register_end": "248.8", "multiplier": 100}, []),
        ({"register_start": 100, "register_end": "248.8", "multiplier": 600}, ["statement_total"]),
        ({"active_kwh": 9_000}, ["statement_active"]),
        ({"max_demand_kw": 40}, ["statement_demand"]),
        ({"power_factor": 85}, []),
        ({"power_factor": 84}, ["power_factor_low"]),
        ({"active_kwh": 8_680, "reactive_kvarh": 6_510}, ["power_factor_differs"]),  # A 3-4-5 triangle: 80%.
    ],
)
def test_the_statement_is_checked_against_the_half_hours(columns, kinds):
    supply()
    load(table(retailer.statement(**columns)))
    assert list(found()) == kinds


def test_a_jump_in_power_factor_is_flagged():
    after_june(10)
    load(table(retailer.statement(power_factor=85)))
    assert found() == {"power_factor_step": "The power factor is 85, against 95 last month."}


def test_a_new_peak_that_raises_contract_power_is_flagged():
    after_june(11, contract_kw="")
    assert found() == {"new_peak": "A new peak raises the contract power from 20 to 22 kW."}


def test_an_excess_charge_is_flagged_and_the_command_issues_all_the_same():
    supply({"contract_kw": 500}, kwh=255)
    # (510 − 500) × 2,030 × 0.9 × 1.5
    assert found() == {"excess_charge": "A demand of 510 kW brings an excess charge of 27,405 yen."}
    assert retailer.run().issued == 1
