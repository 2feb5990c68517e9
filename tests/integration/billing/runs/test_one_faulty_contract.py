"""A damaged contract is held, and every kind of work goes on for the others."""

from datetime import date

import pytest

from billing import correction_search, daily_job, tasks
from billing.checklist import data_completeness
from billing.invoices import export
from billing.models import Correction, DemandAlert, Invoice, Mail, Notice, Office
from billing.runs import month_end
from customers.models import Contract, ContractTerms, User
from tests.support import retailer
from tests.support.month_end import counts, issued, reasons
from tests.support.retailer import JULY, load, table

pytestmark = pytest.mark.django_db


@pytest.fixture(autouse=True)
def _three_sites():
    retailer.ready_for_july(3)


def damage():
    ContractTerms.objects.filter(contract__number="K2").update(reserve_line_kw="damaged")


def test_a_run_for_one_metering_day():
    damage()
    assert counts(retailer.run(metering_day=1)) == {"issued": 2, "held": 1}
    assert (issued(), reasons()) == (["K1", "K3"], {"K2": ["internal_error"]})


def test_the_daily_job_bills_writes_to_customers_and_tells_staff():
    Office.objects.create(auto_issue=True, auto_notices=True, summary_to="desk@example.com")
    retailer.run(JULY - 1, issue=False)
    for contract in Contract.objects.all():
        user = User.objects.create(
            username=contract.number, email="a@example.com", customer=contract.terms.get().customer
        )
        DemandAlert.objects.create(user=user, contract=contract)
    damage()
    runs = tasks.do_day(date(2026, 8, 5))
    assert {run.status for run in runs} == {"done"}
    assert (issued(), reasons()) == (["K1", "K3"], {"K2": ["internal_error"]})
    assert set(Notice.objects.values_list("customer__code", flat=True)) == {"C1", "C3"}
    assert "Issued: 2" in Mail.objects.get(key="summary:2026-08-05").body


def test_the_checklist_counts_each_of_the_others_once():
    damage()
    (group,) = data_completeness.make_survey(JULY, today=date(2026, 8, 5)).summary_json["groups"]
    assert (group["contracts"], group["with_readings"]) == (2, 2)


def test_corrections():
    retailer.run()
    load(table(*(retailer.statement(site, power_factor=90) for site in (1, 2, 3))))
    damage()
    correction_search.search()
    # 2,030 yen × 100 kW × 5 points of power factor.
    found = dict(Correction.objects.values_list("invoice__contract__number", "difference"))
    assert found == {"K1": 10_150, "K2": None, "K3": 10_150}
    run = retailer.run(correct=True)
    assert run.corrected == 2
    assert [(number, hold.reason) for number, (hold,) in month_end.held_bills(run)] == [("K2", "internal_error")]
    assert Invoice.objects.live_monthly().get(contract__number="K2").total == retailer.JULY_TOTAL


def test_the_export():
    retailer.run(contracts=["K1"])
    damage()
    records = export.month_records(JULY, today=date(2026, 8, 5))
    assert [export.entry(record)["status"] for record in records] == ["issued", "held", "draft"]


def test_what_is_owed_is_swept_up_even_if_the_daily_job_fails(sent_mail, monkeypatch):
    ContractTerms.objects.first().customer.users.create(username="u", email="one@example.com")
    retailer.run(contracts=["K1"])
    monkeypatch.setattr(daily_job, "run_day", lambda *args, **options: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        tasks.do_day(date(2026, 8, 5))
    assert [mail.to for mail in sent_mail] == [["one@example.com"]]
