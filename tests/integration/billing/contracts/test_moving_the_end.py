"""What hangs on a contract's end: its waiver, its items and its drafts."""

from datetime import date

import pytest

from billing.models import Draft, Invoice, Item
from customers.models import Waiver
from tests.support import retailer
from tests.support.admin_forms import shown_values, submit
from tests.support.contract_pages import act, confirm, correct, in_days, preview, row_query, stored, url
from tests.support.importing import accepted
from tests.support.month_end import AUGUST, JUNE, billed, k1, supply
from tests.support.retailer import JULY, contract, table


def waive(month, kind="settlement"):
    Waiver.objects.create(contract=k1(), month=month, kind=kind, reason="水害")


def waived():
    return sorted(str(month) for month in Waiver.objects.values_list("month", flat=True))


def test_an_approved_waiver_follows_the_end_to_another_month(clerk):
    supply({"ends_on": "2026-07-01"}, first=JUNE.first)
    waive(JUNE)
    page = preview(clerk, "end", asked_for="2026-07-21")
    assert "Early-end settlement waived" in page.text
    assert "<del>2026-06</del> → <ins>2026-07</ins>" in page.text
    assert waived() == ["2026-06"]
    confirm(clerk, page)
    assert (k1().ends_on, waived()) == (date(2026, 7, 21), ["2026-07"])
    bill = billed(JULY)
    assert (bill.total, bill.month_lines[-1].kind) == (bill.charge, "settlement_waived")


def test_a_waiver_follows_a_reduction_whose_date_is_corrected(clerk):
    stored({}, {"effective_from": "2026-08-01", "contract_kw": 80})
    waive(AUGUST)
    correct(clerk, "terms", 1, effective_from="2026-10-01")
    assert waived() == ["2026-10"]


def test_a_waiver_that_covered_a_reduction_and_the_end_goes_on_covering_both(clerk):
    stored({}, {"effective_from": "2026-08-01", "contract_kw": 80, "ends_on": "2026-08-20"})
    waive(AUGUST)
    act(clerk, "end", asked_for="2026-09-20")
    assert waived() == ["2026-08", "2026-09"]


def test_a_waiver_that_would_cover_another_settlement_too_needs_a_tick(clerk):
    stored({}, {"effective_from": "2026-08-01", "contract_kw": 80, "ends_on": "2026-09-20"})
    waive(AUGUST + 1)
    page = preview(clerk, "end", asked_for="2026-08-20")
    assert "also covers a settlement that was not waived" in page.text
    confirm(clerk, page)
    assert waived() == ["2026-09"]


def test_waivers_of_neighbouring_months_shift_together_with_the_billing_months(clerk):
    stored({}, {"effective_from": "2026-08-01", "contract_kw": 80, "ends_on": "2026-09-20"})
    waive(AUGUST)
    waive(AUGUST + 1)
    waive(JULY, "excess")
    page = preview(clerk, "settings", bill_next_month="on")
    assert "was for 2026-07-01～2026-07-31, which that bill will not have" in page.text
    confirm(clerk, page, confirmed="1")
    assert waived() == ["2026-07", "2026-09", "2026-10"]


def test_taking_the_end_back_says_that_its_waiver_is_idle_and_a_later_end_says_so_again(clerk):
    supply({"ends_on": "2026-07-01"}, first=JUNE.first)
    waive(JUNE)
    k1(count_end_day=True)
    page = preview(clerk, "take_back_end")
    assert "left with nothing to waive" in page.text
    confirm(clerk, page, confirmed="1")
    assert (k1().ends_on, k1().count_end_day, waived()) == (None, False, ["2026-06"])
    assert billed(JULY).total == retailer.JULY_TOTAL
    assert "(水害) does not cover" in preview(clerk, "end", asked_for="2026-09-01", notified_on="2026-08-01").text


def test_a_waiver_that_still_awaits_approval_is_pointed_out(clerk):
    stored({"ends_on": "2026-08-01"})
    submit(clerk, "/admin/customers/waiver/add/", contract=k1().pk, month="2026-07", kind="settlement", reason="水害")
    assert "2026-07 awaits approval" in preview(clerk, "end", asked_for="2026-08-10").text
    assert "awaits approval" not in preview(clerk, "end", asked_for="2026-07-25").text


def test_a_file_that_moves_the_end_is_cautioned_of_the_waiver(db):
    stored({"ends_on": "2026-08-01"})
    waive(JULY)
    notices = accepted(table(contract(ends_on="2026-08-10"))).notices
    assert any("waived only on the bill of 2026-07" in text for text in notices)
    assert (k1().ends_on, waived()) == (date(2026, 8, 10), ["2026-07"])


def test_a_past_end_is_moved_to_the_day_typed_and_its_last_invoice_is_named(clerk):
    supply({"effective_from": "2022-04-01", "ends_on": "2026-07-31"})
    billed(JULY)
    assert shown_values(clerk.get(url("end")))["notified_on"] == [""]
    page = preview(clerk, "end", asked_for="2026-08-01")
    # 30 days: floor(182,700 × 30/31 + 23.67 × 14,400) + floor(4.18 × 14,400) = 577,846, against 597,107.
    assert "+19,261" in page.text
    confirm(clerk, page)
    assert k1().ends_on == date(2026, 8, 1)


def test_an_application_can_have_its_end_moved(clerk):
    stored({"tariff": "tohoku-hv-temporary-a", "ends_on": "2026-10-01"}, stage="applied")
    act(clerk, "end", asked_for="2026-11-01")
    assert (k1().ends_on, k1().stage) == (date(2026, 11, 1), "applied")


@pytest.mark.parametrize("stage", ["applied", "accepted"])
def test_a_withdrawn_applications_item_gets_an_invoice_of_its_own(clerk, approver, stage):
    retailer.load(table(retailer.ISSUER))
    site = stored({"effective_from": in_days(30)}, stage=stage)
    item = Item.objects.create(contract=site, kind="construction", name="引込線工事", amount=330_000)
    page = submit(clerk, url("drop"), reason="出店の中止")
    assert ("引込線工事" in page.text, k1().stage) == (True, stage)
    assert "wait for an invoice of their own: 1" in confirm(clerk, page).text
    items, chosen = "/admin/billing/item/", {"action": "issue", "_selected_action": item.pk}
    clerk.post(items, shown_values(clerk.post(items, chosen)) | {"confirmed": "on"})
    approver.decide()
    assert Invoice.objects.get().total == 330_000
    assert "of their own" not in clerk.get(url()).text


def test_a_start_or_end_that_leaves_a_month_no_day_deletes_its_hold(clerk):
    supply({"effective_from": "2022-04-01"})
    for month in (JUNE, JULY, AUGUST):
        retailer.run(month, issue=False)
    assert [draft.status for draft in Draft.objects.order_by("month")] == ["held", "draft", "held"]
    page = preview(clerk, "end", asked_for="2026-08-01", notified_on="2026-07-01")
    assert (page.context["consequences"].dropped_drafts, Draft.objects.count()) == ([AUGUST], 3)
    confirm(clerk, page)
    confirm(clerk, preview(clerk, "correct", query=row_query("terms", 0), effective_from="2026-07-01"))
    assert Draft.objects.get().month == JULY


def test_a_withdrawn_applications_draft_goes(clerk):
    retailer.ready_for_july()
    retailer.run(issue=False)
    k1(stage="applied")
    act(clerk, "drop")
    assert not Draft.objects.exists()
