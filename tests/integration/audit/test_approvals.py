from datetime import date
from decimal import Decimal

import pytest
from django.db import IntegrityError, transaction

from audit.models import Approval, Change
from audit.trail import Author
from billing.models import Draft, Invoice, Office
from common.admin_base import admin_url
from customers.models import Customer
from tariffs.models import AdjustmentScheme, FuelPrice, Holiday, SupplyTerms, TaxRate, UnitPrice
from tariffs.versions import copy_version
from tests.support import retailer
from tests.support.admin_forms import submit
from tests.support.month_end import issued, shipped_version
from tests.support.office import DRAFTS, Staff

ADD_PRICE = "/admin/tariffs/unitprice/add/?kind=adjustment&applies_to=okitama-2024&month=2026-08"


def adjustments():
    return list(UnitPrice.objects.filter(kind="adjustment").order_by("month").values_list("yen_per_kwh", flat=True))


def test_an_index_takes_effect_only_on_approval_and_the_record_names_both_people(clerk, approver):
    submit(clerk, ADD_PRICE, yen_per_kwh="-8.52")
    assert adjustments() == []
    approver.decide()
    assert adjustments() == [Decimal("-8.52")]
    change, approval = Change.objects.get(), Approval.objects.get()
    assert (change.operator, change.after["yen_per_kwh"], change.cause) == (
        "clerk",
        "-8.52",
        f"audit.approval:{approval.pk}",
    )
    assert approval.decided_by == approver.user


@pytest.mark.parametrize(
    ("url", "fields", "landed"),
    [
        (lambda: "/admin/tariffs/holiday/add/", {"day": "2026-07-21", "name": "x"}, Holiday.objects.exists),
        (
            lambda: "/admin/tariffs/taxrate/add/",
            {"starts_on": "2030-04-01", "percent": 12},
            TaxRate.objects.filter(percent=12).exists,
        ),
        (
            lambda: admin_url(SupplyTerms.objects.first()),
            {"due_days": 20},
            SupplyTerms.objects.filter(due_days=20).exists,
        ),
        (
            lambda: admin_url(AdjustmentScheme.objects.get(code="tohoku-ehv-legacy")),
            {"article": "附則3"},
            AdjustmentScheme.objects.filter(article="附則3").exists,
        ),
    ],
    ids=["holiday", "tax", "supply terms", "scheme"],
)
def test_whatever_else_moves_a_price_waits_too(clerk, approver, url, fields, landed):
    submit(clerk, url(), **fields)
    assert not landed()
    approver.decide()
    assert landed()


def test_deleting_a_price_waits_for_approval(clerk, approver):
    retailer.load(retailer.table(retailer.adjustment()))
    clerk.post(admin_url(UnitPrice.objects.get(kind="adjustment"), "delete"), {"post": "yes"})
    assert adjustments() == [-8]
    approver.decide()
    assert (adjustments(), Change.objects.last().after) == ([], None)


def test_nobody_approves_their_own_request_unless_the_office_is_one_person(db):
    boss = Staff("administrator")
    submit(boss, ADD_PRICE, yen_per_kwh="-8")
    assert "Someone else must decide" in boss.decide().text
    assert adjustments() == []
    Office.objects.create(second_person=False)
    boss.decide()
    assert adjustments() == [-8]


def test_a_clerk_cannot_approve_even_in_a_one_person_office(clerk):
    Office.objects.create(second_person=False)
    submit(clerk, ADD_PRICE, yen_per_kwh="-8")
    for someone in (clerk, Staff("other", "clerk")):
        someone.decide()
    assert (adjustments(), Approval.objects.get().status) == ([], "pending")


def test_a_request_is_sent_back_with_a_reason_and_is_then_closed(clerk, approver):
    submit(clerk, ADD_PRICE, yen_per_kwh="-8")
    assert "Say in the comment why" in approver.decide("rejected").text
    approver.decide("rejected", comment="符号が逆")
    assert "already been decided" in approver.decide().text
    assert adjustments() == []


def test_a_double_click_makes_one_request(clerk):
    review = admin_url(copy_version(shipped_version(), Author("test")), "review")
    for _click in range(2):
        submit(clerk, review)
        submit(clerk, ADD_PRICE, yen_per_kwh="-8")
    assert Approval.objects.count() == 2
    clerk.decide("withdrawn")
    for yen in ("-8", "-7"):
        submit(clerk, ADD_PRICE, yen_per_kwh=yen)
    assert Approval.objects.count() == 4


def test_requests_that_only_look_alike_stay_apart(drafted, clerk):
    for draft in Draft.objects.all():
        clerk.confirm(clerk.choose("issue", [draft]))
    for month in ("2026-08", "2026-09"):
        clerk.upload(retailer.table(retailer.adjustment(month, month)))
        clerk.confirm_upload()
    assert Approval.objects.count() == 4


def test_a_request_made_stale_by_another_change_is_refused_whole(clerk, approver):
    submit(clerk, ADD_PRICE, yen_per_kwh="-8", through="2026-09")
    retailer.load(retailer.table(retailer.adjustment("2026-09", "2026-09", "-7")))
    assert "already exists" in approver.decide().text
    assert adjustments() == [-7]
    clerk.decide("withdrawn")

    submit(clerk, admin_url(UnitPrice.objects.get(kind="adjustment")), yen_per_kwh="-7.5")
    retailer.load(retailer.table(retailer.adjustment("2026-09", "2026-09", "-6")))
    assert "has changed since the request was made" in approver.decide().text
    assert adjustments() == [-6]


def test_an_index_far_from_the_previous_one_asks_for_confirmation(clerk):
    retailer.load(retailer.table(retailer.adjustment()))
    assert "8 is far from the previous -8" in submit(clerk, ADD_PRICE, yen_per_kwh="8").text
    retailer.load(retailer.table({"window_start": "2026-02", "crude": 70_000, "lng": 90_000, "coal": 20_000}))
    fuel = {"window_start": "2026-03", "crude": 71_000, "lng": 9_000, "coal": 20_000}
    assert "9,000 is far from the previous 90,000" in submit(clerk, "/admin/tariffs/fuelprice/add/", **fuel).text
    assert not Approval.objects.exists()
    submit(clerk, "/admin/tariffs/fuelprice/add/", confirmed="on", **fuel)
    assert (len(Approval.objects.get().cautions), FuelPrice.objects.count()) == (1, 1)


def test_an_index_with_none_before_it_is_measured_against_the_next(clerk):
    retailer.load(
        retailer.table(retailer.adjustment("2026-09", "2026-09"), retailer.adjustment("2026-10", "2026-10", -7))
    )
    assert "80 is far from the following -8" in submit(clerk, ADD_PRICE, yen_per_kwh="80").text
    retailer.load(retailer.table({"window_start": "2026-02", "crude": 70_000, "lng": 90_000, "coal": 20_000}))
    fuel = {"window_start": "2026-01", "crude": 71_000, "lng": 9_000, "coal": 20_000}
    assert "9,000 is far from the following 90,000" in submit(clerk, "/admin/tariffs/fuelprice/add/", **fuel).text
    assert not Approval.objects.exists()


def test_a_tax_rate_far_from_the_previous_one_is_confirmed_by_both_people(clerk, approver):
    url, rate = "/admin/tariffs/taxrate/add/", {"starts_on": "2026-07-01", "percent": 100}
    assert "100 is far from the previous 10" in submit(clerk, url, **rate).text
    assert not Approval.objects.exists()
    submit(clerk, url, confirmed="on", **rate)
    assert "Tick the box" in approver.decide().text


@pytest.fixture
def drafted(db):
    retailer.ready_for_july(sites=2)
    retailer.run(issue=False)


def test_drafts_are_issued_when_a_second_person_approves(drafted, clerk, approver):
    assert f"¥{2 * retailer.JULY_TOTAL:,}" in clerk.ask_to_issue().text
    retailer.run(issue=False, invoice_date=date(2026, 8, 6))  # Drafting again, to the same result, loses nothing.
    assert issued() == []
    approver.decide()
    assert issued() == ["K1", "K2"]
    assert {(i.invoice_date, i.run.approval.requested_by) for i in Invoice.objects.all()} == {
        (date(2026, 8, 5), clerk.user)
    }


@pytest.mark.parametrize("redrafted", [False, True])
def test_a_draft_that_changes_after_the_request_is_not_issued(drafted, clerk, approver, redrafted):
    clerk.ask_to_issue()
    retailer.load(retailer.table(retailer.statement(power_factor=100)))
    if redrafted:
        retailer.run(issue=False)
    approver.decide()
    assert issued() == ["K2"]
    assert Draft.objects.get().approval is None


def test_a_draft_that_changes_after_it_was_shown_is_not_requested(drafted, clerk):
    page = clerk.choose("issue")
    retailer.load(retailer.table(retailer.statement(power_factor=100)))
    retailer.run(issue=False)
    assert "have changed since this page was shown" in clerk.confirm(page).text
    assert not Approval.objects.exists()


def test_a_draft_with_warnings_is_left_out_until_they_are_acknowledged(drafted, clerk, approver):
    retailer.load(retailer.table(retailer.statement(power_factor=70)))
    retailer.run(issue=False)
    assert "warnings have not been checked: 1" in clerk.ask_to_issue().text
    approver.decide()
    assert issued() == ["K2"]
    clerk.confirm(clerk.choose("acknowledge"), note="現地で確認")
    clerk.ask_to_issue()
    approver.decide()
    invoice = Invoice.objects.get(contract__number="K1")
    assert (invoice.acknowledged_by, [found.kind for found in invoice.warnings]) == ("clerk", ["power_factor_low"])
    assert "現地で確認" in clerk.get(admin_url(invoice)).text


def test_an_acknowledgement_lapses_when_the_draft_changes(drafted, clerk):
    for power_factor, kept in ((70, "clerk"), (60, "")):
        retailer.load(retailer.table(retailer.statement(power_factor=power_factor)))
        retailer.run(issue=False)
        if kept:
            clerk.confirm(clerk.choose("acknowledge"))
            retailer.run(issue=False)
        assert Draft.objects.get(contract__number="K1").acknowledged_by == kept


@pytest.mark.parametrize(("day", "far"), [("2062-08-05", True), ("2026-08-05", True), ("2026-09-01", False)])
def test_an_invoice_date_far_from_today_is_confirmed_by_both_people(drafted, clerk, approver, monkeypatch, day, far):
    monkeypatch.setattr("django.utils.timezone.localdate", lambda *args: date(2026, 10, 1))
    page = clerk.ask_to_issue(invoice_date=day, confirmed="").text
    assert ("more than a month from today" in page, Approval.objects.exists()) == (far, not far)
    if far:
        assert 'type="checkbox" name="confirmed"' in page
        clerk.ask_to_issue(invoice_date=day)
        assert f"{day} is more than a month from today" in approver.decide(confirmed="").text
        assert issued() == []
    approver.decide(confirmed="on" if far else "")
    assert issued() == ["K1", "K2"]


def test_the_run_form_never_issues(drafted):
    submit(Staff("administrator"), "/admin/billing/run/add/", month="2026-07", issue="on")
    assert issued() == []


def test_a_request_for_drafts_of_two_months_is_turned_away(drafted, clerk):
    Draft.objects.filter(contract__number="K2").update(month=retailer.JULY - 1)
    assert "one billing month" in clerk.choose("issue").text
    assert clerk.get(f"{DRAFTS}issue/?month=2030-01").status_code == 302


def test_the_database_keeps_decisions_and_the_record_as_they_are(clerk, approver):
    submit(clerk, ADD_PRICE, yen_per_kwh="-8")
    approver.decide()
    attempts = [lambda: Approval.objects.update(status="pending"), lambda: Change.objects.update(operator="x")]
    for attempt in (*attempts, Change.objects.all().delete, Approval.objects.all().delete):
        with pytest.raises(IntegrityError), transaction.atomic():
            attempt()


def test_a_run_with_an_early_date_leaves_a_requested_draft_alone(clerk, approver):
    retailer.ready_for_july()
    retailer.run(issue=False)
    clerk.ask_to_issue()
    retailer.run(issue=False, invoice_date=date(2026, 7, 31))
    approver.decide()
    assert issued() == ["K1"]


def test_a_draft_whose_customer_gets_another_due_date_drops_out_of_the_request(clerk, approver):
    retailer.ready_for_july()
    retailer.run(issue=False)
    clerk.ask_to_issue()
    Customer.objects.update(due_rule="days", due_number=90)
    approver.decide()
    assert (issued(), Draft.objects.get().due_date, Draft.objects.get().approval) == ([], date(2026, 11, 4), None)
