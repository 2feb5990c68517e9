"""電気標準約款 3.10."""

from datetime import date

import pytest

from audit.models import Approval
from billing.models import Entry
from billing.receivables import deposits
from tests.support import retailer
from tests.support.accounts import account, customer_id
from tests.support.admin_forms import shown_values, submit
from tests.support.month_end import k1
from tests.support.notices import sign
from tests.support.office import Staff
from tests.support.overdue import calendar, owe, two_sites
from tests.support.retailer import JULY_TOTAL


@pytest.fixture
def on(monkeypatch, db):
    go_to = calendar(monkeypatch)
    go_to("2026-09-10")
    return go_to


@pytest.fixture
def signed(on):
    sign(retailer.contract())


def page(form):
    return f"/admin/billing/customeraccount/{customer_id()}/enter/?form={form}"


def enter(staff, form, **fields):
    """Whether the form was accepted."""
    return bool(submit(staff, page(form), reason="協議による", **fields).redirect_chain)


def take(staff, yen, day="2026-09-10", monthly=100_000, **fields):
    return enter(staff, "deposit", yen=yen, day=day, monthly=monthly, ground="イ", **fields)


def due_back(day):
    return [each.due_back for each in deposits.statuses(date.fromisoformat(day))]


def test_all_that_is_held_is_at_most_three_months_charges_and_the_estimate_is_recorded(signed, clerk):
    assert not take(clerk, 300_001)
    assert take(clerk, 200_000)
    assert not take(clerk, 100_001)
    assert take(clerk, 100_000)
    assert (account().deposit, account().balance) == (300_000, 0)
    assert "100,000円（入力）" in Entry.objects.last().reference


def test_the_expected_charge_is_proposed_from_the_invoices_of_running_contracts(on, clerk):
    two_sites()
    assert shown_values(clerk.get(page("deposit")))["monthly"] == [str(2 * JULY_TOTAL)]
    k1(ends_on=date(2026, 9, 1))
    assert shown_values(clerk.get(page("deposit")))["monthly"] == [str(JULY_TOTAL)]


def test_the_period_is_at_most_two_years_and_an_addition_does_not_extend_it(signed, clerk):
    assert not take(clerk, 1000, day="2026-09-01", until="2028-09-01")
    assert not take(clerk, 1000, day="2026-09-01", until="2026-08-31")
    assert take(clerk, 1000, day="2026-09-01", until="2028-08-31")
    assert not take(clerk, 500, until="2028-09-01")
    assert take(clerk, 500)
    assert (due_back("2028-08-31"), due_back("2028-09-01")) == ([0], [1500])


def test_it_is_applied_only_to_what_is_overdue(signed, clerk):
    take(clerk, 300_000, day="2026-09-01")
    owe(70_000, "2026-09-09")
    coming = owe(50_000, "2026-09-10")
    assert not enter(clerk, "deposit_applied", yen=1, debt=coming.pk)
    assert not enter(clerk, "deposit_applied", yen=70_001)
    assert not enter(clerk, "deposit_applied", yen=70_000, day="2026-09-09")
    assert enter(clerk, "deposit_applied", yen=70_000)
    assert (account().deposit, account().balance) == (230_000, 50_000)


def test_when_the_contract_has_ended_it_is_due_back_and_pays_any_debt(signed, clerk):
    take(clerk, 60_000, day="2026-09-01")
    owe(70_000, "2026-10-05")
    k1(ends_on=date(2026, 9, 10))
    assert (due_back("2026-09-09"), due_back("2026-09-10")) == ([0], [60_000])
    assert "Deposits due back: 1" in clerk.get("/admin/").text
    assert "Every contract has ended" in clerk.get("/admin/billing/helddeposit/").text
    assert not take(clerk, 1)
    assert not enter(clerk, "deposit_applied", yen=60_001)
    assert enter(clerk, "deposit_applied", yen=60_000)
    assert due_back("2026-09-10") == []


def test_what_an_application_leaves_is_due_back_unless_a_new_deposit_sets_a_new_period(signed, clerk):
    take(clerk, 300_000, day="2025-01-01", confirmed="on")
    owe(70_000, "2026-09-04")
    enter(clerk, "deposit_applied", yen=70_000)
    assert due_back("2026-09-10") == [230_000]
    assert take(clerk, 70_000)
    assert (due_back("2028-09-09"), due_back("2028-09-10")) == ([0], [300_000])


def test_it_is_returned_once_with_approval_and_without_interest(signed, clerk, approver):
    take(clerk, 300_000, day="2025-01-01", confirmed="on")
    assert not enter(clerk, "deposit_returned", yen=300_001)
    assert enter(clerk, "deposit_returned", yen=200_000)
    assert enter(clerk, "deposit_returned")
    assert account().deposit == 300_000
    approver.decide()
    approver.decide(approval=Approval.objects.get(status="pending"))
    assert (account().deposit, account().balance, Entry.objects.count()) == (0, 0, 2)


def test_a_viewer_moves_no_deposit(signed):
    viewer = Staff("viewer")
    assert viewer.get("/admin/billing/helddeposit/").status_code == 200
    for form in ("deposit", "deposit_applied", "deposit_returned"):
        assert viewer.post(page(form)).status_code == 403
