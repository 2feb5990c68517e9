"""What staff enter reaches the bill: versions, holidays, history, periods, stops and waivers."""

from datetime import date
from decimal import Decimal
from fractions import Fraction

import pytest

from billing.invoices.export import month_records
from billing.models import Draft, Invoice
from customers.models import Contract, Customer, Statement
from tariffs.models import AdjustmentScheme, Holiday, SupplyTerms, TariffVersion, TaxRate
from tariffs.rules.months import Month
from tests.support import retailer
from tests.support.month_end import AUGUST, JUNE, add_version, issued, reasons, shipped_version, supply
from tests.support.retailer import JULY, load, table
from tests.support.snapshots import amounts, july, lines

pytestmark = pytest.mark.usefixtures("db")

APRIL, MAY = Month(2026, 4), Month(2026, 5)


def drafted(month=JULY):
    retailer.run(month, issue=False)
    draft = Draft.objects.get(month=month)
    assert draft.bill, draft.holds
    return draft.bill


def basic_prices(bill):
    return [(str(part.first), part.lines[0].unit_price) for part in bill.parts]


def state_period(month, first, last):
    load(table(retailer.statement(month=month, period_start=first, period_end=last)))


def test_three_versions_each_take_their_own_boundary_days():
    supply()
    second = add_version(shipped_version(), basic=3100, starts_on=july(2))
    add_version(second, basic=6200, starts_on=july(31))
    bill = drafted()
    assert basic_prices(bill) == [("2026-07-01", 2030), ("2026-07-02", 3100), ("2026-07-31", 6200)]
    # × 100 kW × 0.90, for 1, 29 and 1 of 31 days
    assert (amounts(bill, "basic"), bill.kwh) == ([Fraction(182_700, 31), 261_000, 18_000], 14_880)


def test_versions_that_wait_for_the_metering_day_split_no_period():
    supply({"metering_day": 15}, first=date(2026, 6, 15), last=date(2026, 9, 14))
    second = add_version(shipped_version(), basic=3100, starts_on=july(1), takeover="metering_day")
    add_version(second, basic=6200, starts_on=date(2026, 8, 15), takeover="metering_day")
    assert [basic_prices(drafted(month)) for month in JULY.through(JULY + 2)] == [
        [("2026-06-15", 2030)],
        [("2026-07-15", 3100)],
        [("2026-08-15", 6200)],
    ]


@pytest.mark.parametrize(
    ("change", "later_parts"), [({"contract_kw": 120}, [("2026-07-05", 3100)]), ({"site_name": "架空新館"}, [])]
)
def test_a_change_of_contract_brings_a_waiting_version_forward_but_a_new_name_does_not(change, later_parts):
    supply({"metering_day": 15}, {"metering_day": 15, "effective_from": july(5), **change}, first=date(2026, 6, 15))
    add_version(shipped_version(), basic=3100, starts_on=july(1), takeover="metering_day")
    assert basic_prices(drafted()) == [("2026-06-15", 2030), *later_parts]


@pytest.mark.parametrize(
    ("start", "metering_day", "held"),
    [(date(2026, 3, 1), 1, False), (date(2026, 3, 31), 15, True), (date(2026, 4, 1), 15, False)],
)
def test_the_2026_tariffs_start_at_aprils_metering_day_or_with_a_new_contract(start, metering_day, held):
    # 業務用ウィークエンド電力 附則2
    supply({"tariff": "tohoku-hv-weekend", "metering_day": metering_day}, first=start, last=MAY.last)
    retailer.run(APRIL)
    retailer.run(MAY)
    assert reasons(APRIL) == ({"K1": ["no_tariff_version"]} if held else {})
    assert len(issued()) == (1 if held else 2)


def test_a_new_version_bills_no_issued_month_again():
    supply(last=AUGUST.last)
    retailer.run()
    add_version(shipped_version(), basic=3100, starts_on=july(15))
    retailer.run()
    retailer.run(AUGUST)
    found = [amounts(invoice.bill, "basic") for invoice in Invoice.objects.order_by("sequence")]
    assert found == [[182_700], [279_000]]


def test_only_versions_in_force_are_used():
    supply()
    old = shipped_version()
    new = add_version(old, basic=3100, supersedes=old)
    assert basic_prices(drafted()) == [("2026-07-01", 3100)]
    TariffVersion.objects.filter(pk=new.pk).update(status="draft")
    retailer.run()
    assert reasons() == {"K1": ["no_tariff_version"]}


@pytest.mark.parametrize(("term_ends_on", "night_price"), [(july(1), "14.86"), (date(2026, 6, 30), "25.44")])
def test_the_special_measure_lasts_through_the_period_in_which_the_term_ends(term_ends_on, night_price):
    supply({"tariff": "tohoku-ehv-tou-b-special", "voltage_kv": 30, "term_ends_on": term_ends_on})
    assert [line.unit_price for line in lines(drafted()) if line.band == "night"] == [Decimal(night_price)]


@pytest.mark.parametrize(("day", "is_holiday", "days"), [(july(23), True, 10), (july(20), False, 8)])
def test_staff_can_add_or_remove_a_holiday(day, is_holiday, days):
    supply({"tariff": "okitama-commercial-weekend"})
    Holiday.objects.create(day=day, is_holiday=is_holiday, name="架空の改正")
    assert {use.band: use.kwh for use in drafted().parts[0].bands} == {
        "holiday": 480 * days,
        "summer": 480 * (31 - days),
    }


def test_an_added_holiday_moves_a_due_date():
    supply()
    Holiday.objects.create(day=date(2026, 9, 4), name="架空の祝日")
    retailer.run()
    assert Invoice.objects.get().due_date == date(2026, 9, 7)


@pytest.mark.parametrize(
    ("rule", "number", "due"),
    [
        ("days", 14, date(2026, 8, 19)),
        ("day_of_month", 27, date(2026, 8, 27)),
        ("next_month_end", None, date(2026, 9, 30)),
    ],
)
def test_a_customers_own_rule_sets_the_due_date(rule, number, due):
    supply()
    Customer.objects.update(due_rule=rule, due_number=number)
    retailer.run()
    assert Invoice.objects.get().due_date == due


def test_demand_stated_before_the_supply_counts_for_eleven_months():
    supply({"contract_kw": ""})
    demands = {"2025-07": 400, "2025-08": 300, "2026-06": 200}
    load(table(*(retailer.statement(month=month, max_demand_kw=kw) for month, kw in demands.items())))
    bill = drafted()
    assert (bill.contract_kw, bill.contract_kw_month) == (300, Month(2025, 8))


def test_a_month_that_was_never_billed_counts_by_its_readings():
    supply({"contract_kw": "", "loss_percent": 3}, first=JUNE.first, kwh=lambda day, slot: 50 if day.month == 6 else 10)
    assert drafted().contract_kw == 103


def test_a_supplied_month_with_a_missing_half_hour_holds_until_its_demand_is_stated():
    supply({"contract_kw": ""}, first=JUNE.first, kwh=lambda day, slot: "" if (day, slot) == (JUNE.last, 3) else 10)
    retailer.run()
    assert reasons() == {"K1": ["missing_demand_history"]}
    load(table(retailer.statement(month=JUNE, max_demand_kw=77)))
    assert drafted().contract_kw == 77


def test_a_held_month_does_not_stop_the_next():
    supply(last=AUGUST.last)
    Statement.objects.filter(month=JULY).delete()
    retailer.run()
    retailer.run(AUGUST)
    assert (reasons(), Invoice.objects.get().period_start) == ({"K1": ["missing_power_factor"]}, AUGUST.first)


@pytest.mark.parametrize(
    "period",
    [(july(3), JULY.last), (JUNE.last, JULY.last), (JUNE.first, JUNE.last), (AUGUST.first, AUGUST.last)],
    ids=["gap", "overlap", "last month's dates", "next month's dates"],
)
def test_a_statement_that_does_not_join_holds_its_own_month_alone(period):
    supply({"contract_kw": ""}, first=JUNE.first, last=AUGUST.last, kwh=lambda day, slot: 50 if day == july(9) else 10)
    state_period(JULY, *period)
    retailer.run()
    retailer.run(AUGUST)
    invoice = Invoice.objects.get()
    assert reasons() == {"K1": ["period_conflict"]}
    assert (invoice.period_start, invoice.period_end, invoice.bill.contract_kw) == (AUGUST.first, AUGUST.last, 100)


@pytest.mark.parametrize(("first", "then"), [(JULY, AUGUST), (AUGUST, JULY)])
@pytest.mark.parametrize("last", [july(29), date(2026, 8, 2)])
def test_a_period_restated_after_an_issue_bills_no_day_twice_or_never(first, then, last):
    supply(last=AUGUST.last)
    retailer.run(first)
    state_period(JULY, JULY.first, last)
    retailer.run(then)
    assert (issued(), reasons(then)) == (["K1"], {"K1": ["period_conflict"]})


def test_a_month_that_an_earlier_statement_took_whole_is_neither_billed_nor_exported():
    supply(last=AUGUST.last)
    SupplyTerms.objects.update(demand_history_months=0)  # So that July is not loaded for its demand.
    state_period(JULY, JULY.first, AUGUST.last)
    retailer.run(AUGUST)
    assert (issued(), Draft.objects.count()) == ([], 0)
    assert list(month_records(AUGUST, today=date(2026, 9, 5))) == []


def test_two_periods_in_one_month_go_on_one_invoice():
    supply({"metering_day": 15}, {"effective_from": july(15)}, first=date(2026, 6, 15))
    retailer.run()
    invoice = Invoice.objects.get()
    assert (invoice.period_start, invoice.period_end, invoice.kwh) == (date(2026, 6, 15), JULY.last, 47 * 480)


def test_a_period_billed_as_the_next_month_takes_that_months_prices():
    supply({"bill_next_month": "yes"}, first=APRIL.first, last=APRIL.last)
    bill = drafted(MAY)
    assert (bill.first, bill.surcharge) == (APRIL.first, 60_192)  # 14,400 × 4.18, where April's price is 3.98


@pytest.mark.parametrize(
    ("stopped_on", "resumed_on", "days"),
    [(july(10), july(15), 26), (july(10), july(10), 31), (july(22), None, 21), (JUNE.first, july(3), 29)],
)
def test_the_day_of_a_stop_bears_no_basic_charge_and_the_day_of_resumption_does(stopped_on, resumed_on, days):
    supply()
    Contract.objects.get().stops.create(stopped_on=stopped_on, resumed_on=resumed_on, reason="架空の停止")
    assert amounts(drafted(), "basic") == [Fraction(182_700 * days, 31)]


def test_a_waiver_covers_its_own_month_only():
    supply({"contract_kw": 500}, last=AUGUST.last, kwh=300)
    Contract.objects.get().waivers.create(kind="excess", month=JULY, reason="架空の停電")
    assert [drafted(month).excess_charge for month in (JULY, AUGUST)] == [0, 274_050]  # 100 × 2,030 × 0.90 × 1.5


@pytest.mark.parametrize(
    ("terms", "amount"), [({}, -29_760), ({"tariff": "tohoku-ehv-tou-b", "voltage_kv": 30}, -14_880)]
)
def test_the_subsidy_is_that_of_the_voltage_class(terms, amount):
    supply(terms)
    load(table(*(retailer.adjustment(yen=yen, scheme=to) | {"kind": "subsidy"} for to, yen in (("hv", 2), ("ehv", 1)))))
    assert amounts(drafted(), "subsidy") == [amount]


def test_a_tax_rate_applies_from_the_bill_whose_last_day_reaches_it():
    supply(first=JUNE.first)
    TaxRate.objects.create(starts_on=JULY.last, percent=12)
    assert [drafted(month).taxes[0].percent for month in (JUNE, JULY)] == [10, 12]


def test_day_1_meters_take_their_own_window_and_an_entered_price_replaces_the_formula():
    special = {"tariff": "tohoku-ehv-tou-b-special", "voltage_kv": 30}
    fuel = {"crude": 70_000, "lng": 90_000}
    load(
        table(retailer.ISSUER),
        table(retailer.contract(1, **special, metering_day=15), retailer.contract(2, **special)),
        table(*map(retailer.statement, (1, 2))),
        table(*retailer.readings(1), *retailer.readings(2)),
        table({"window_start": "2026-02", **fuel, "coal": 20_000}, {"window_start": "2026-03", **fuel, "coal": 30_000}),
    )
    AdjustmentScheme.objects.get(code="tohoku-ehv-legacy").components.update(day_one_lag_months=4)

    def unit_prices():
        retailer.run(issue=False)
        return [str(d.bill.parts[0].adjustment.unit_price) for d in Draft.objects.order_by("contract__number")]

    # 附則2(3): 8,064 + 24,426 + 14,772 → 47,300, and with 22,158 for coal → 54,600; less 31,400, × 0.206 ÷ 1,000
    assert unit_prices() == ["3.28", "4.78"]
    load(table(retailer.adjustment(yen="1.234", scheme="tohoku-ehv-legacy")))
    assert unit_prices() == ["1.234", "1.234"]
