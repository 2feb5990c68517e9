"""July's invoice is 597,107 yen, and is booked on 5 August. `tests.support.retailer` has its working."""

from datetime import date

import pytest

from billing.accounting import journal
from billing.accounting.balances import Balances
from billing.accounting.sales import Sales
from billing.accounting.unbilled import unbilled
from billing.admin import accounting
from billing.models import Item
from tests.support import retailer
from tests.support.accounts import TESTER, pay
from tests.support.books import CORRECTED_TOTAL, correct_july, csv_of, enter
from tests.support.month_end import AUGUST, k1, supply
from tests.support.retailer import JULY, JULY_TAX, JULY_TOTAL, load, table

pytestmark = pytest.mark.django_db
SEPTEMBER = AUGUST + 1

# 1–15 July: basic 182,700 × 15/31 = 88,403.22; (31.67 − 8) × 7,200 kWh = 170,424; surcharge 4.18 × 7,200 = 30,096.
HALF_JULY = (7200, 288_923, 26_265)
WHOLE_JULY = (14_880, JULY_TOTAL, JULY_TAX)


def test_sales_add_up_to_the_invoices_in_the_month_of_booking(clerk):
    retailer.ready_for_july(sites=2)
    Item.objects.create(contract=k1(), name="工事", amount=11_000, day=JULY.last)
    Item.objects.create(contract=k1(), name="賠償", amount=3000, day=JULY.last, kind="damages", tax_class="outside")
    retailer.run()
    assert Sales(JULY).total == 0
    sales = Sales(AUGUST)
    assert [yen for _name, yen in sales.tariffs[0].lines] == [365_400, 942_499, -238_080, 124_396, 3000, 11_000]
    assert (sales.rounding, sales.total, sales.kwh) == (-1, 1_208_214, 29_760)
    assert [figures for _name, *figures in sales.by_tax] == [[1_205_214, 109_564], [0, 0], [3000, 0]]
    rows = csv_of(clerk.get("/admin/billing/salesreport/?month=2026-08&csv"))
    for section in ("By line", "By tariff", "By tax class", "Total"):
        assert sum(int(row[4]) for row in rows if row[0] == section) == 1_208_214
    assert "942,499" in clerk.get("/admin/billing/salesreport/?month=2026-08").text


def test_surcharge_relief_and_subsidy_are_totalled():
    supply({"relief_year": 2026, "relief_percent": 80})
    load(table(retailer.adjustment(yen="1.80", scheme="hv") | {"kind": "subsidy"}))
    retailer.run()
    assert [yen for _name, yen in Sales(AUGUST).public] == [62_198, -49_758, -26_784]


def test_a_correction_shows_line_by_line_in_the_open_month():
    retailer.ready_for_july()
    retailer.run()
    journal.close(AUGUST, TESTER)
    correct_july("2026-08-20")
    assert Sales(AUGUST).total == JULY_TOTAL
    sales = Sales(SEPTEMBER)
    assert [yen for _name, yen in sales.tariffs[0].lines] == [-10_150, 0, 0, 0]
    assert (sales.total, sales.tax, sales.kwh, sales.invoices, sales.credit_notes) == (-10_150, -923, 0, 1, 1)


def test_receivables_keep_debt_credit_and_deposits_apart(clerk):
    retailer.ready_for_july(sites=2)
    retailer.run()
    enter("opening", "2026-06-05", amount=1000)
    enter("deposit", "2026-08-01", deposit=50_000)
    pay(600_000, "2026-08-31", site=2)
    pay(100_000, "2026-09-01")
    assert [Balances(date(2026, 8, day)).owed for day in (4, 5)] == [1000, 1_195_214]
    assert [row[2:] for row in csv_of(clerk.get("/admin/billing/receivablesreport/?day=2026-08-31&csv"))[1:]] == [
        ["598107", "0", "598107", "50000"],
        ["0", "2893", "-2893", "0"],
        ["598107", "2893", "595214", "50000"],
        ["", "", "1000", "0"],
        ["", "", "594214", "50000"],
    ]
    assert "595,214" in clerk.get("/admin/billing/receivablesreport/?day=2026-08-31").text


def accrued(day):
    rows = unbilled(date.fromisoformat(day))
    return [(row.priced.kwh, row.priced.yen, row.priced.tax) if row.priced else row.obstacle for row in rows]


@pytest.mark.parametrize("issued", [False, True])
def test_unbilled_days_cost_the_same_before_and_after_their_invoice(issued):
    retailer.ready_for_july()
    Item.objects.create(contract=k1(), name="工事", amount=11_000, day=JULY.first)
    retailer.run(issue=issued)
    assert [accrued(day) for day in ("2026-06-30", "2026-07-15", "2026-07-31")] == [[], [HALF_JULY], [WHOLE_JULY]]
    (row,) = unbilled(date(2026, 7, 15))
    assert ("later invoice" in row.method, bool(row.source)) == (issued, issued)


def test_an_invoice_covers_its_days_from_its_booking_even_if_it_is_corrected_later():
    supply({"effective_from": "2022-04-01"})
    k1(ends_on=AUGUST.first, first_billed_month=JULY)
    retailer.run()
    correct_july("2026-09-10")
    assert accrued("2026-08-04")[0][1] == CORRECTED_TOTAL
    assert [accrued(day) for day in ("2026-08-05", "2026-09-10")] == [[], []]


def test_only_the_days_up_to_the_date_need_readings_and_what_lacks_them_is_named(clerk, monkeypatch):
    supply(last=date(2026, 7, 15))
    load(table(retailer.contract(2)))
    rows = csv_of(clerk.get("/admin/billing/unbilledreport/?day=2026-07-15&csv"))
    assert [(row[0], row[7]) for row in rows[1:]] == [("K1", "288923"), ("K2", ""), ("Total", "288923")]
    assert (rows[2][9], retailer.point(2) in rows[2][10], rows[3][10][-1]) == ("Cannot be priced", True, "1")
    assert "288,923" in clerk.get("/admin/billing/unbilledreport/?day=2026-07-15").text
    monkeypatch.setattr(accounting, "MOST_CONTRACTS_SHOWN", 1)
    assert "Download the CSV" in clerk.get("/admin/billing/unbilledreport/?day=2026-07-15").text


def test_a_register_meter_is_shared_by_days():
    load(table(retailer.ISSUER), table(retailer.adjustment()), table(retailer.contract(meter="register")))
    load(table(retailer.statement(register_start=0, register_end=300, multiplier=40, max_demand_kw=90)))
    # 182,700 + (23.67 + 4.18) × 12,000 kWh = 516,900, of which 15/31.
    assert accrued("2026-07-15") == [(5806, 250_112, 22_737)]


def test_an_earlier_systems_months_are_left_out_once_that_is_known():
    supply({"effective_from": "2022-04-01"})
    assert "over a year" in accrued("2026-07-31")[0]
    k1(first_billed_month=JULY)
    assert accrued("2026-07-31") == [WHOLE_JULY]


@pytest.mark.parametrize(
    "page", ["salesreport/?month=x", "receivablesreport/?day=x", "unbilledreport/?day=9999-12-31", "journal/?month=13"]
)
def test_a_wrong_date_gives_a_message_and_no_figures(clerk, page):
    assert "errorlist" in clerk.get(f"/admin/billing/{page}&csv").text
