"""Which months the daily job drafts, and which it issues."""

from datetime import date

import pytest

from billing import tasks
from billing.models import Draft, Invoice, Mail, Notice, Office, Run
from tariffs.rules.months import Month
from tests.support import retailer
from tests.support.month_end import AUGUST, JUNE, supply
from tests.support.overdue import calendar
from tests.support.retailer import JULY

MAY, SEPTEMBER, TODAY = JUNE - 1, AUGUST + 1, date(2026, 9, 2)


@pytest.fixture(autouse=True)
def supplied_since_may(db):
    Office.objects.create(auto_issue=True, auto_notices=True)
    supply(first=MAY.first, last=AUGUST.last)


def invoiced():
    return sorted(Invoice.objects.values_list("month", flat=True))


def the_job(day=TODAY):
    return [(run.month, run.issue) for run in tasks.do_day(day)]


@pytest.mark.parametrize("month", [Month(2016, 11), Month(2062, 11)], ids=str)
def test_a_month_drafted_by_mistake_changes_nothing_in_what_the_job_does(month):
    retailer.run(month, issue=False, invoice_date=TODAY)
    assert the_job() == [(AUGUST, False), (SEPTEMBER, False)]
    assert invoiced() == []
    assert not Notice.objects.filter(kind="meter_results").exists()


def test_nor_does_one_whose_bills_are_held():
    retailer.load(retailer.table(retailer.contract(2, effective_from="2022-04-01")))
    assert retailer.run(Month(2023, 11), issue=False).held
    assert the_job() == [(AUGUST, False), (SEPTEMBER, False)]


def test_a_run_that_was_to_issue_but_had_nothing_to_issue_opens_nothing():
    retailer.run(Month(2016, 11))
    assert the_job() == [(AUGUST, False), (SEPTEMBER, False)]


def test_a_month_that_was_only_drafted_does_not_open_the_past():
    retailer.run(MAY, issue=False)
    assert the_job() == [(AUGUST, True), (SEPTEMBER, True)]
    assert invoiced() == [AUGUST]


def test_the_jobs_own_invoices_do_not_open_the_past():
    retailer.run(JUNE, issue=False)
    the_job(date(2026, 7, 2))
    assert the_job() == [(AUGUST, True), (SEPTEMBER, True)]
    assert invoiced() == [JUNE, AUGUST]


def test_drafting_last_month_does_not_open_it_once_the_first_invoices_are_this_months():
    retailer.run(AUGUST)
    retailer.run(JULY, issue=False)
    assert the_job(date(2026, 8, 20)) == [(AUGUST, True)]


def test_an_older_month_is_drafted_and_waits_for_a_person_who_is_told(clerk, approver, monkeypatch):
    calendar(monkeypatch)(str(TODAY))
    retailer.run(JUNE)
    assert [month for month, issues in the_job() if issues] == [AUGUST, SEPTEMBER]
    assert (invoiced(), Draft.objects.get(month=JULY).status) == ([JUNE, AUGUST], "draft")
    assert not Run.objects.filter(month=MAY).exists()

    told = "Older months whose bills wait for a person"
    assert f"{told}: 2026-07 (1)" in Mail.objects.get(key=f"summary:{TODAY}").body
    page = clerk.get("/admin/?month=2026-09").text
    assert told in page
    assert '<a href="?month=2026-07">2026-07 (1)</a>' in page

    clerk.ask_to_issue(invoice_date=str(TODAY))
    approver.decide()
    assert invoiced() == [JUNE, JULY, AUGUST]
    assert told not in clerk.get("/admin/").text
