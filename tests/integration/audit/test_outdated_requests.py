"""A request's pages promise what approving it will do, and afterwards say what it did not."""

from datetime import date

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from audit.models import Approval
from audit.trail import Author
from billing import outdated_drafts
from billing.models import Draft, Entry, Invoice, Item, Run
from billing.receivables import entries, ledger
from common.admin_base import admin_url
from customers.models import Contract, Customer, Statement
from tests.support import retailer
from tests.support.admin_forms import shown_values, submit
from tests.support.month_end import AUGUST, issued
from tests.support.office import DRAFTS, Staff
from tests.support.overdue import owe
from tests.support.retailer import JULY, JULY_TOTAL, load, statement, table

ASK = f"{DRAFTS}issue/?month=2026-07"
DAY = date(2026, 8, 5)
AT_100_PERCENT = JULY_TOTAL - 10_150  # 2,030 × 100 kW × 5 points of power factor
OUT_OF_DATE, APPROVE = "Out of date", 'value="approved"'


@pytest.fixture
def drafted(db):
    retailer.ready_for_july(sites=4)
    retailer.run(issue=False)


def promise(count, yen=None):
    return f"Invoices to issue: {count}, for ¥{count * JULY_TOTAL if yen is None else yen:,} in all."


def spoil_two():
    """K1 comes to less, and K2 is held."""
    load(table(statement(1, power_factor=100)))
    Author("test").delete(Statement.objects.get(supply_point__number=retailer.point(2)))


def request_page(client):
    return client.get(admin_url(Approval.objects.first()))


def test_the_request_leaves_out_drafts_that_are_out_of_date_and_says_why(drafted, clerk, approver):
    spoil_two()
    page = clerk.get(ASK).text
    assert promise(2) in page
    assert f"{OUT_OF_DATE}, and so left out: 2" in page
    assert f"It now comes to ¥{AT_100_PERCENT:,}" in page
    assert "Held: Power factor missing" in page
    assert promise(2) in clerk.ask_to_issue().text
    approver.decide()
    assert issued() == ["K3", "K4"]


def test_the_request_page_drafts_them_again(drafted, clerk):
    spoil_two()
    submit(clerk, ASK, invoice_date=DAY, redraft="1")
    run = Run.objects.first()
    assert (run.contracts, run.issue, run.invoice_date, Approval.objects.count()) == (["K1", "K2"], False, DAY, 0)
    page = clerk.get(ASK).text
    assert promise(3, 2 * JULY_TOTAL + AT_100_PERCENT) in page
    assert OUT_OF_DATE not in page


def test_data_that_changes_while_the_request_page_is_open_stops_the_request(drafted, clerk):
    page = clerk.choose("issue")
    spoil_two()
    again = clerk.confirm(page, invoice_date=DAY, confirmed="on")
    assert (promise(2) in again.text, Approval.objects.count()) == (True, 0)


def test_nothing_can_be_asked_when_every_draft_is_out_of_date(drafted, clerk):
    load(table(retailer.adjustment(yen="-7")))
    assert 'value="Ask for approval"' not in clerk.get(ASK).text
    assert "None of the selected bills is ready" in clerk.ask_to_issue().text
    assert not Approval.objects.exists()


def test_changes_that_leave_the_drafts_as_they_are_raise_no_alarm(drafted, clerk, approver):
    load(table(retailer.adjustment(AUGUST, AUGUST)), table(statement(1, AUGUST)), table(retailer.contract(9)))
    for page in (clerk.get(ASK), clerk.ask_to_issue(), request_page(approver)):
        assert promise(4) in page.text
        assert "ut of date" not in page.text
    assert "not issued" not in approver.decide().text


def test_the_approver_is_promised_what_is_issued_and_is_told_the_rest(drafted, clerk, approver):
    clerk.ask_to_issue()
    spoil_two()
    retailer.run(contracts=["K3"])
    page = request_page(approver).text
    assert promise(1) in page
    assert f"The request was for 4, ¥{4 * JULY_TOTAL:,} in all." in page
    assert f"{OUT_OF_DATE}, and so left out: 2" in page
    assert "Drafted again with another result, or issued, since the request: 1" in page

    result = approver.decide()
    assert issued() == ["K3", "K4"]
    for page in (result.text, request_page(clerk).text):
        assert "Requested but not issued: 3" in page
        assert f"It now comes to ¥{AT_100_PERCENT:,}" in page
        assert "Held: Power factor missing" in page


def test_an_approval_is_refused_if_it_would_issue_other_than_what_its_page_showed(drafted, clerk, approver):
    clerk.ask_to_issue()
    shown = request_page(approver).context["seal"]
    spoil_two()
    assert "have changed since this page was shown" in approver.decide(shown=shown).text
    assert issued() == []
    approver.decide(shown=request_page(approver).context["seal"])
    assert issued() == ["K3", "K4"]


def test_the_approver_can_draft_them_again_and_a_viewer_cannot(drafted, clerk, approver):
    clerk.ask_to_issue()
    spoil_two()
    redraft, viewer = admin_url(Approval.objects.get(), "redraft"), Staff("viewer")
    assert ["Draft them again" in request_page(each).text for each in (approver, viewer)] == [True, False]
    assert viewer.post(redraft).status_code == 403
    for _click in range(2):
        approver.post(redraft)
    assert [run.contracts for run in Run.objects.filter(operator="approver")] == [["K1", "K2"]]
    assert (Draft.objects.get(contract__number="K1").total, issued()) == (AT_100_PERCENT, [])
    page = request_page(approver).text
    assert (promise(2) in page, OUT_OF_DATE in page) == (True, False)


def test_a_request_with_nothing_left_to_issue_offers_no_approval(drafted, clerk, approver):
    clerk.ask_to_issue()
    assert APPROVE in request_page(approver).text
    load(table(retailer.adjustment(yen="-7")))
    page = request_page(approver).text
    assert (promise(0) in page, APPROVE in page) == (True, False)


@pytest.fixture
def many(drafted, monkeypatch):
    """There are more drafts than a page prices again."""
    monkeypatch.setattr(outdated_drafts, "MOST_CHECKED", 1)


def check():
    found = outdated_drafts.check(Draft.objects.all(), JULY, DAY)
    return [each.draft.contract.number for each in found.outdated], found.unchecked


def defer_payment():
    customer = Customer.objects.get(code="C4")
    customer.due_rule, customer.due_number = "days", 90
    Author("test").save(customer)


def add_item():
    Item.objects.create(contract=Contract.objects.get(number="K4"), name="立会費", day=JULY.first, amount=1100)


@pytest.mark.parametrize("change", [lambda: load(table(statement(4, power_factor=100))), defer_payment, add_item])
def test_among_many_drafts_those_whose_data_changed_are_the_ones_checked(many, change):
    assert check() == ([], 0)
    change()
    assert check() == (["K4"], 0)


def test_among_many_drafts_an_item_that_was_withdrawn_is_noticed(many):
    add_item()
    retailer.run(issue=False)
    assert check() == ([], 0)
    Author("test").delete(Item.objects.get())
    assert check() == (["K4"], 0)


def test_among_many_drafts_interest_that_a_reversal_takes_away_is_noticed(many):
    site_4 = Contract.objects.get(number="K4")
    customer = Customer.objects.get(code="C4")
    owe(100_000, "2026-06-01", site=4, charge=100_000, interest_base=100_000, interest_percent=10)
    load(table({"customer_code": "C4", "paid_on": "2026-07-01", "amount": 100_000}))
    assert check() == (["K4"], 0)
    retailer.run(issue=False)
    assert (check(), Item.objects.get().contract) == (([], 0), site_4)
    ledger.post([entries.reversal(Entry.objects.filter(customer=customer).latest("pk"), day=DAY)], Author("test"))
    assert (Item.objects.count(), check()) == (0, (["K4"], 0))


def test_when_too_many_may_be_out_of_date_the_page_says_so_and_drafts_them_all(many, clerk):
    load(table(retailer.adjustment(yen="-7")))
    page = clerk.get(ASK)
    assert "Invoices to issue: at most 3" in page.text
    assert "too many to check here: 3" in page.text
    clerk.post(ASK, shown_values(page) | {"redraft": "1", "invoice_date": DAY})
    assert (Run.objects.first().drafted, check()) == (4, ([], 0))


def test_the_check_makes_no_query_for_each_draft(drafted):
    def queries(drafts):
        with CaptureQueriesContext(connection) as made:
            assert all(each.cause for each in outdated_drafts.check(drafts, JULY, DAY).outdated)
        return len(made)

    load(table(retailer.adjustment(yen="-7")))
    assert queries(Draft.objects.all()) == queries(Draft.objects.filter(contract__number="K1"))


ADD_PRICE = "/admin/tariffs/unitprice/add/?kind=adjustment&applies_to=okitama-2024&month=2026-08"


def test_edits_that_can_no_longer_be_saved_say_so_beforehand(clerk, approver):
    submit(clerk, ADD_PRICE, yen_per_kwh="-8")
    assert APPROVE in request_page(approver).text
    load(table(retailer.adjustment(AUGUST, AUGUST, "-7")))
    page = request_page(approver).text
    assert ("already exists" in page, APPROVE in page, 'value="rejected"' in page) == (True, False, True)


def test_a_reissue_that_another_has_overtaken_says_so_beforehand(clerk, approver):
    retailer.ready_for_july()
    retailer.run()
    load(table(retailer.contract(customer_name="架空商事ホールディングス株式会社")))
    reissue = admin_url(Invoice.objects.get(), "reissue")
    for reason in ("社名変更", "商号変更"):
        submit(clerk, reissue, reason=reason, invoice_date="2026-08-06", confirmed="on")
    assert APPROVE in request_page(approver).text
    approver.decide(approval=Approval.objects.last(), confirmed="on")
    page = request_page(approver).text
    assert ("has changed since the request was made" in page, APPROVE in page) == (True, False)


def test_a_refund_of_credit_that_has_gone_says_so_beforehand(clerk, approver):
    retailer.ready_for_july()
    account = f"/admin/billing/customeraccount/{Customer.objects.get().pk}"
    load(table({"customer_code": "C1", "paid_on": "2026-08-01", "amount": 5000}))
    for yen in (5000, 4000):
        submit(clerk, f"{account}/enter/?form=refund", yen=yen, day="2026-08-02", reason="過入金", confirmed="on")
    assert APPROVE in request_page(approver).text
    approver.decide(approval=Approval.objects.last(), confirmed="on")
    page = request_page(approver).text
    assert ("can no longer be approved" in page, APPROVE in page) == (True, False)


def test_a_file_whose_rows_have_been_changed_since_says_so_beforehand(clerk, approver):
    clerk.upload(table(retailer.adjustment()))
    clerk.confirm_upload()
    load(table(retailer.adjustment(AUGUST, AUGUST)))
    assert "since the file was checked" not in request_page(approver).text
    load(table(retailer.adjustment(yen="-7")))
    assert "since the file was checked: 2026-07" in request_page(approver).text
    assert "has changed since the preview" in approver.decide().text
