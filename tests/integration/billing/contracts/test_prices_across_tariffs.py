"""A negotiated band price names a code, and another tariff may use that code for other hours."""

from datetime import date

import pytest

from customers.models import ContractPrice
from tariffs.models import Tariff
from tests.support.admin_forms import submit
from tests.support.contract_pages import confirm, history, preview, row_query, stored, url
from tests.support.importing import accepted
from tests.support.retailer import contract, table

TIME_OF_USE = "okitama-commercial-tou"
MISPLACED = "is for 夏季 of 業務用電力. From 2026-08-01 it would apply to 昼間・夏季 of 業務用季節別時間帯別電力"


def priced(*terms, **fields):
    price = {"kind": "energy", "band": "summer", "value": 28, "starts_on": date(2026, 7, 1), **fields}
    ContractPrice.objects.create(contract=stored(*terms), **price)


def change_to(clerk, code):
    return submit(clerk, url("terms") + "?day=2026-08-01", tariff=Tariff.objects.get(code=code).pk, reason="申出")


def test_a_price_that_would_go_to_other_hours_needs_a_tick(clerk):
    priced()
    page = change_to(clerk, TIME_OF_USE)
    assert MISPLACED in page.text
    confirm(clerk, page)
    assert len(history()) == 1
    confirm(clerk, page, confirmed="1")
    assert history("tariff__code")[1] == ("2026-08-01", TIME_OF_USE)


@pytest.mark.parametrize(
    ("code", "price", "said"),
    [
        ("okitama-commercial-weekend", {}, "would apply to 平日・夏季"),
        ("okitama-market", {}, "no such band, so bills will be held from 2026-08-01"),
        (TIME_OF_USE, {"starts_on": date(2027, 7, 1)}, "From 2027-07-01 it would apply"),
        ("okitama-hv-s", {}, "is saved"),
        (TIME_OF_USE, {"ends_on": date(2026, 7, 31)}, "is saved"),
        (TIME_OF_USE, {"kind": "basic", "band": "", "value": 1900}, "is saved"),
        (TIME_OF_USE, {"band": "night", "starts_on": date(2026, 8, 1)}, "is saved"),
    ],
)
def test_only_a_band_whose_hours_change_is_questioned(clerk, code, price, said):
    priced(**price)
    assert said in change_to(clerk, code).text


def test_bringing_a_change_of_tariff_forward_is_questioned_too(clerk):
    priced({}, {"effective_from": "2026-10-01", "tariff": TIME_OF_USE}, ends_on=date(2026, 9, 30))
    assert MISPLACED in preview(clerk, "correct", query=row_query("terms", 1), effective_from="2026-08-01").text


def test_a_file_changes_the_tariff_with_a_caution_that_later_changes_do_not_repeat(db):
    priced()
    changed = contract(effective_from="2026-08-01", tariff=TIME_OF_USE)
    assert MISPLACED in accepted(table(changed)).notices[0]
    assert history("tariff__code")[1] == ("2026-08-01", TIME_OF_USE)
    assert accepted(table(changed | {"effective_from": "2026-10-01", "contract_kw": 200})).notices == []
