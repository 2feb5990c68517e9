"""Standby uses, grid prices, indices and band prices that come twice, late or without a formula, and are taken back."""

import pytest

from billing import correction_search
from billing.models import Correction, Invoice
from billing.verification import verify
from intake.models import ImportedFile
from tariffs.models import AdjustmentEdition
from tests.support import schemes
from tests.support.documents import printed
from tests.support.energy_shapes import GRID, add_tariffs, flat_spot, standby_use
from tests.support.month_end import AUGUST, JUNE
from tests.support.retailer import ISSUER, JULY, JULY_TOTAL, adjustment, contract, load, readings, run, statement, table
from tests.support.reverting import bills, reasons, revert

pytestmark = pytest.mark.django_db

MONTHS = (JUNE, JULY, AUGUST)


def listed():
    correction_search.search()
    return {each.invoice.month: each.difference for each in Correction.objects.all()}


def latest(kind):
    return ImportedFile.objects.filter(kind=kind).latest("pk")


def bill_three_months(*files, kwh=10, **columns):
    add_tariffs()
    load(
        *(table(ISSUER), *files, table(contract(effective_from=JUNE.first, **columns))),
        *(table(*(statement(month=month) for month in MONTHS)), table(*readings(1, JUNE.first, AUGUST.last, kwh))),
    )
    for month in MONTHS:
        run(month)
    assert (Invoice.objects.count(), listed()) == (3, {})


def test_a_late_use_over_a_months_end_reaches_both_months_and_later_ones_through_demand():
    def kwh(day, slot):
        return 30 if (day, slot) in ((JUNE.last, 47), (JULY.first, 0)) else 10

    bill_three_months(kwh=kwh, tariff="factory", contract_kw="", standby_kw=50)
    use = standby_use(1, "2026-06-30 23:30", "2026-07-01 0:30")
    load(table(use), table(use | {"reason": "事故"}))
    # 20 kW, not 60, at 2,030 × 0.9. In a month of use, 50 × 1,800 × (0.9 − 0.2) more, and 20 kWh at standby prices:
    # 18 for 30.47 in June, and 19 for 31.67 in July. The sums ended in .40 and .00 before they were floored.
    assert listed() == {JUNE: -73_080 + 63_000 - 249, JULY: -73_080 + 63_000 - 254, AUGUST: -73_080}
    for record in ImportedFile.objects.filter(kind="standby_use").order_by("-pk"):
        revert(record)
    assert listed() == {}


def test_a_use_is_not_put_back_over_a_later_one():
    load(table(contract()), table(standby_use(1)))
    load(table(standby_use(1, ends_at="2026-07-09 11:00")))
    shortened = latest("standby_use")
    load(table(standby_use(1, "2026-07-09 11:00", "2026-07-09 13:00")))
    assert "overlap" in " ".join(reasons(revert(shortened)))


def test_a_late_grid_price_reaches_the_months_until_the_next_row():
    rows = table(GRID, GRID | {"starts_on": AUGUST.first})
    bill_three_months(rows, table(*flat_spot(JUNE.first, AUGUST.last)), tariff="spot")
    load(table(GRID | {"starts_on": JULY.first, "energy": 3}))
    assert listed() == {JULY: 14_880}
    revert(latest("wheeling_prices"))
    assert listed() == {}


def test_an_index_that_is_taken_back_and_entered_anew_is_found():
    schemes.install()
    load(table(*schemes.june_spot()), table(schemes.index()))
    schemes.site_for_july(tariff="banded")
    run()
    revert(latest("indices"))
    assert listed() == {JULY: None}
    load(table(schemes.index("3.5")))
    assert listed() == {JULY: 14_880}


def test_band_prices_that_are_entered_after_the_formula_has_ended_are_billed_by_its_bands():
    def entered(yen, band=""):
        return adjustment(yen=yen, scheme="banded") | {"band": band}

    schemes.install()
    AdjustmentEdition.objects.filter(scheme__code="banded").update(through_month=JUNE)
    schemes.site_for_july(tariff="banded")
    load(table(entered(-8)))
    assert bills()["K1"][0] == JULY_TOTAL
    (accepted,) = load(table(entered(2, "day")))
    assert bills()["K1"] == ["missing_unit_price"]
    assert "no bill uses this" not in " ".join(accepted.record.notices)
    load(table(entered(-1, "night")))
    run()
    invoice = Invoice.objects.get()
    assert invoice.total == JULY_TOTAL + 2 * 6240 - 8640  # By day, 24 half hours on each of 26 working days.
    assert "燃料費等調整額（昼時間）2.00円×6,240kWh" in printed(invoice)
    assert list(verify()) == []
