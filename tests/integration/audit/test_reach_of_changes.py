"""A request to change prices tells both people whose bills it reaches."""

import re
from datetime import date

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from audit.models import Approval
from audit.trail import Author
from billing.models import UploadedFile
from billing.tariff_review.change_reach import reach, reach_of_file
from common.admin_base import admin_url
from customers.models import Contract, RecurringCharge
from tariffs import models as tariffs
from tariffs.rules.months import Month
from tariffs.versions import copy_version
from tests.support import retailer
from tests.support.admin_forms import submit
from tests.support.month_end import AUGUST, reasons, shipped_version
from tests.support.retailer import JULY, contract, load, table

ADD_LINE = "/admin/customers/recurringcharge/add/"
LINE = {"per": "month", "yen": 500, "starts_on": "2026-08-01"}
EVERYONE = "Every contract, and any that is added later"


@pytest.fixture(autouse=True)
def july_is_invoiced(db):
    """K1 and K2 are on 業務用電力 and invoiced. K3 is on its time-of-use tariff from August, and K4 ended in May."""
    retailer.ready_for_july(sites=2)
    retailer.run()
    load(
        table(contract(3, tariff="okitama-commercial-tou", effective_from="2026-08-01")),
        table(contract(4, effective_from="2026-01-01", ends_on="2026-06-01")),
    )


def words(page):
    return " ".join(re.sub(r"<[^>]+>", " ", page.text).split())


def counted(found):
    return [(each.when, [c.number for c in each.contracts], each.invoices) for each in found.groups]


def requested(approver):
    return approver.get(admin_url(Approval.objects.first()))


def test_a_recurring_line_with_no_contract_says_that_it_charges_everyone(clerk, approver):
    for page in (submit(clerk, ADD_LINE, name="会費", **LINE), requested(approver)):
        assert f"会費 {EVERYONE} 2026-08-01～ Contracts: 3." in words(page)
        assert "already issued" not in page.text


def test_a_recurring_line_for_one_contract_does_not(clerk):
    page = submit(clerk, ADD_LINE, name="会費", contract=Contract.objects.get(number="K2").pk, **LINE)
    assert (counted(page.context["reach"]), EVERYONE in page.text) == ([("2026-08-01～", ["K2"], 0)], False)


def test_a_wide_line_passes_over_those_with_a_narrower_one():
    load(
        table({"line_name": "会費", **LINE, "yen": 0, "contract_no": "K1"}),
        table({"line_name": "会費", **LINE, "tariff": "okitama-commercial-tou"}),
    )
    line = RecurringCharge(name="会費", starts_on=AUGUST.first)
    assert counted(reach([(None, line)])) == [("2026-08-01～", ["K2"], 0)]


def test_a_file_with_such_a_line_says_so_in_its_preview_and_its_request(clerk, approver):
    preview = clerk.upload(table({"line_name": "会費/月", **LINE, "starts_on": "2026-07-01", "contract_no": ""}))
    clerk.confirm_upload(confirmed="on")
    for page in (preview, requested(approver)):
        assert f"会費/月 {EVERYONE} 2026-07-01～ Contracts: 3. Invoices already issued: 2 (2026-07)" in words(page)


def test_the_command_takes_such_a_line_with_a_caution():
    (accepted,) = load(table({"line_name": "会費", **LINE}, {"line_name": "手数料", **LINE, "contract_no": "K1"}))
    assert accepted.cautions() == ["1.csv: 会費 2026-08-01～ names no contract or tariff, so it applies to everyone."]


@pytest.mark.parametrize(
    ("changed", "expected"),
    [
        ({"ends_on": "2026-08-31"}, [("2026-09-01～2026-12-31", ["K1"], 0)]),
        ({"yen": 550}, [("2026-07-01～2026-12-31", ["K1"], 1)]),
    ],
    ids=["end", "price"],
)
def test_a_file_that_changes_a_line_reaches_only_the_days_that_change(clerk, changed, expected):
    line = {"line_name": "会費", **LINE, "starts_on": "2026-07-01", "ends_on": "2026-12-31", "contract_no": "K1"}
    load(table(line))
    clerk.upload(table(line | changed))
    file = UploadedFile.objects.get()
    assert counted(reach_of_file(file.sample, file.change_count)) == expected


def test_a_file_for_many_contracts_is_counted_without_a_query_for_each(clerk):
    def queries(*numbers):
        clerk.upload(
            table(*({"contract_no": n, "price_kind": "basic", "value": 2000, "starts_on": JULY.first} for n in numbers))
        )
        file = UploadedFile.objects.last()
        with CaptureQueriesContext(connection) as made:
            assert reach_of_file(file.sample, file.change_count).groups[0].count == len(numbers)
        return len(made)

    assert queries("K1") == queries("K1", "K2", "K3")


@pytest.mark.parametrize(
    ("starts_on", "takeover", "invoices"),
    [("2026-07-15", "calendar_day", 2), ("2026-07-15", "metering_day", 0), ("2026-08-01", "calendar_day", 0)],
)
def test_a_version_dated_into_invoiced_months_says_so(clerk, approver, starts_on, takeover, invoices):
    draft = copy_version(shipped_version(), Author("test"))
    submit(clerk, admin_url(draft), starts_on=starts_on, takeover=takeover)
    before = clerk.get(admin_url(draft, "review"))
    submit(clerk, admin_url(draft, "review"))
    for page in (before, requested(approver)):
        assert f"Contracts on 業務用電力 {starts_on}～ Contracts: 2." in words(page)
        assert ("Invoices already issued: 2 (2026-07)" in words(page)) == bool(invoices)


def test_withdrawing_a_tariff_in_use_says_whose_bills_will_be_held(clerk, approver):
    for page in (submit(clerk, admin_url(shipped_version()), ends_on="2026-07-31"), requested(approver)):
        assert "2026-08-01～ Contracts: 2. No price will be in force then, so their bills will be held." in words(page)
    approver.decide()
    retailer.run(AUGUST)
    assert [number for number, why in sorted(reasons(AUGUST).items()) if "no_tariff_version" in why] == ["K1", "K2"]


def test_withdrawing_a_tariff_that_all_have_left_raises_no_alarm(clerk):
    load(table(*(contract(site, tariff="okitama-hv-s", effective_from="2026-08-01") for site in (1, 2))))
    page = submit(clerk, admin_url(shipped_version()), ends_on="2026-07-31")
    assert ("Contracts: 0." in page.text, "will be held" in page.text) == (True, False)


def test_a_change_of_notes_reaches_nobody(clerk):
    assert "Whom this reaches" not in submit(clerk, admin_url(shipped_version()), notes="確認済み").text


def test_every_other_price_and_rule_has_its_reach():
    def added(row):
        return counted(reach([(None, row)]))

    def unit_price(kind, target, month=JULY):
        return added(tariffs.UnitPrice(kind=kind, applies_to=target, month=month))

    july, ever = [("2026-07", ["K1", "K2"], 2)], [("", ["K1", "K2", "K3", "K4"], 2)]
    assert unit_price("surcharge", "") == unit_price("subsidy", "hv") == july
    assert unit_price("adjustment", "okitama-2024") == july
    assert unit_price("adjustment", "okitama-2024", AUGUST) == [("2026-08", ["K1", "K2", "K3"], 0)]
    assert unit_price("subsidy", "ehv") == unit_price("adjustment", "tohoku-hv-2026") == [("2026-07", [], 0)]
    # The July bill averages February to April.
    assert july[0] in added(tariffs.FuelPrice(window_start=Month(2026, 2), months=3))
    assert ("2026-07～2026-09", ["K1", "K2", "K3"], 2) in added(tariffs.SpotDay(area="tohoku", day=date(2026, 4, 10)))
    assert added(tariffs.Holiday(day=date(2026, 8, 12))) == [("2026-08-12", ["K3"], 0)]
    assert added(tariffs.TaxRate(starts_on=date(2026, 7, 31))) == [("2026-07-31～", ["K1", "K2", "K3"], 2)]
    assert added(shipped_version().terms) == added(shipped_version().scheme.components.first()) == ever

    load(table({"contract_no": "K1", "price_kind": "scheme", "scheme": "tohoku-hv-2026", "starts_on": JULY.first}))
    assert unit_price("adjustment", "okitama-2024") == [("2026-07", ["K2"], 1)]
    assert unit_price("adjustment", "tohoku-hv-2026") == [("2026-07", ["K1"], 1)]


def test_several_months_of_a_unit_price_make_one_line(clerk):
    url = "/admin/tariffs/unitprice/add/?kind=subsidy&applies_to=hv&month=2026-07"
    page = submit(clerk, url, yen_per_kwh="1.2", through="2026-09")
    assert counted(page.context["reach"]) == [("2026-07～2026-09", ["K1", "K2", "K3"], 2)]
