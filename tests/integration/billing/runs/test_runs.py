"""Drafting, holding and issuing."""

from datetime import UTC, date, datetime

import pytest
from django.core.exceptions import ValidationError
from django.core.management import call_command
from django.db import connection
from django.test.utils import CaptureQueriesContext

from billing import tasks
from billing.inputs.repricing_inputs import stored_snapshot
from billing.models import Draft, Invoice, InvoicePdf, Issuer, Run
from billing.rating.engine import rate
from billing.runs import month_end
from customers.models import Contract, ContractTerms, Customer, Statement
from tariffs.models import Holiday, SupplyTerms, UnitPrice
from tests.support import retailer
from tests.support.month_end import add_version, approved, counts, issued, new_run, reasons, shipped_version, supply
from tests.support.retailer import JULY, JULY_TOTAL, load, table

pytestmark = pytest.mark.usefixtures("db")


def correct_a_day(site=1):
    """480 kWh more: 182,700 + 15,360 × (31.67 − 8.00) → 546,271, and a surcharge of 64,204."""
    load(table(*retailer.readings(site, last=JULY.first, kwh=20)))


CORRECTED_TOTAL = 610_475


def test_a_month_is_issued_to_the_yen():
    retailer.ready_for_july()
    run = retailer.run()
    invoice = Invoice.objects.get()
    assert (invoice.number, invoice.total, invoice.tax) == ("00000001", JULY_TOTAL, retailer.JULY_TAX)
    assert (invoice.invoice_date, invoice.due_date) == (date(2026, 8, 5), date(2026, 9, 4))
    assert (run.status, counts(run), Draft.objects.count()) == ("done", {"issued": 1}, 0)
    assert InvoicePdf.objects.get(invoice=invoice).sha256 == ""


def test_drafting_gives_no_number_and_freezes_no_version():
    retailer.ready_for_july()
    assert counts(retailer.run(issue=False)) == {"drafted": 1}
    assert (Draft.objects.get().total, issued(), shipped_version().first_used_at) == (JULY_TOTAL, [], None)


def test_a_whole_month_is_numbered_in_contract_order_across_batches(monkeypatch):
    monkeypatch.setattr(month_end, "BATCH_SIZE", 2)
    retailer.ready_for_july(5)
    assert counts(retailer.run()) == {"issued": 5}
    assert issued() == ["K1", "K2", "K3", "K4", "K5"]


def test_more_contracts_take_no_more_queries():
    retailer.ready_for_july(6)
    with CaptureQueriesContext(connection) as one:
        retailer.run(contracts=["K1"])
    with CaptureQueriesContext(connection) as five:
        retailer.run()
    assert len(five) == len(one)


def test_a_run_for_one_metering_day_leaves_the_others():
    retailer.ready_for_july(3)
    ContractTerms.objects.filter(contract__number="K2").update(metering_day=15)
    retailer.run(metering_day=15)
    assert (issued(), Draft.objects.count()) == (["K2"], 0)


def test_a_run_for_chosen_contracts_leaves_the_others_drafts():
    retailer.ready_for_july(3)
    retailer.run(issue=False)
    retailer.run(contracts=["K3", "K1"])
    assert (issued(), Draft.objects.get().contract.number) == (["K1", "K3"], "K2")


@pytest.mark.parametrize("issue", [False, True])
def test_running_twice_writes_nothing_but_the_record_of_the_run(issue):
    retailer.ready_for_july(2)
    Statement.objects.filter(supply_point__number=retailer.point(2)).delete()
    retailer.run(issue=issue)
    with CaptureQueriesContext(connection) as queries:
        second = retailer.run(issue=issue)
    writes = [query["sql"] for query in queries if query["sql"].startswith(("INSERT", "UPDATE", "DELETE"))]
    assert [sql for sql in writes if '"billing_run' not in sql] == []
    assert counts(second) == {"issued_before" if issue else "drafted": 1, "held": 1}


def test_a_hold_stops_no_other_bill_and_takes_no_number():
    retailer.ready_for_july(3)
    load(table(*retailer.readings(2, last=JULY.first, kwh=lambda day, slot: "" if slot == 17 else 10)))
    assert counts(retailer.run()) == {"issued": 2, "held": 1}
    assert reasons() == {"K2": ["missing_readings"]}
    correct_a_day(2)
    assert counts(retailer.run()) == {"issued": 1, "issued_before": 2}
    assert (issued(), Draft.objects.count()) == (["K1", "K3", "K2"], 0)


def test_a_contract_whose_rating_fails_is_parked_and_the_rest_go_on(monkeypatch, caplog):
    def rate_all_but_k2(snapshot):
        if snapshot.inputs.spans[0].terms.supply_point == retailer.point(2):
            raise ZeroDivisionError
        return rate(snapshot)

    retailer.ready_for_july(3)
    monkeypatch.setattr("billing.drafts.drafting.rate", rate_all_but_k2)
    retailer.run()
    assert (issued(), reasons()) == (["K1", "K3"], {"K2": ["internal_error"]})
    assert "ZeroDivisionError" in caplog.text


def test_nothing_is_issued_without_an_issuer():
    retailer.ready_for_july()
    Issuer.objects.all().delete()
    retailer.run()
    assert (issued(), reasons()) == ([], {"K1": ["missing_issuer"]})


def test_a_period_is_not_due_until_the_day_after_it_ends():
    retailer.ready_for_july()
    assert counts(retailer.run(invoice_date=JULY.last)) == {"not_due": 1}
    assert (Draft.objects.get().holds, Draft.objects.get().total) == ((), None)
    assert counts(retailer.run(invoice_date=date(2026, 8, 1))) == {"issued": 1}


def test_a_contract_that_has_ended_is_due_before_its_metering_day():
    supply({"effective_from": "2022-04-01", "ends_on": "2026-07-11"})
    retailer.run(invoice_date=date(2026, 7, 11))
    assert Invoice.objects.get().period_end == date(2026, 7, 10)


def test_a_draft_goes_when_its_contract_no_longer_has_days_in_the_month():
    retailer.ready_for_july()
    retailer.run(issue=False)
    ContractTerms.objects.update(effective_from=date(2026, 8, 1))
    assert (counts(retailer.run()), Draft.objects.count()) == ({}, 0)


def test_a_month_before_the_first_billed_one_is_drafted_and_never_issued():
    supply({"first_billed_month": "2026-08"})
    assert counts(retailer.run()) == {"drafted": 1}
    month_end.execute(new_run(approval=approved()))
    draft = Draft.objects.get()
    assert (draft.comparison_only, draft.total, issued()) == (True, JULY_TOTAL, [])


def test_a_reviewed_draft_is_issued_at_the_date_of_issue():
    retailer.ready_for_july()
    retailer.run(issue=False)
    approval = approved()
    for _click in range(2):
        month_end.execute(new_run(invoice_date=date(2026, 8, 10), approval=approval))
    invoice = Invoice.objects.get()
    assert (invoice.total, invoice.invoice_date, invoice.due_date) == (JULY_TOTAL, date(2026, 8, 10), date(2026, 9, 9))


def test_a_reviewed_draft_is_not_issued_at_a_date_within_its_period():
    retailer.ready_for_july()
    retailer.run(issue=False)
    month_end.execute(new_run(invoice_date=JULY.last, approval=approved()))
    assert (issued(), Draft.objects.get().status) == ([], "draft")


CHANGES = {
    "reading": correct_a_day,
    "statement": lambda: Statement.objects.update(power_factor=90),
    "unit price": lambda: UnitPrice.objects.filter(kind="adjustment").update(yen_per_kwh=-7),
    "tariff price": lambda: shipped_version().prices.filter(kind="basic").update(yen=2100),
    "contract power": lambda: ContractTerms.objects.update(contract_kw=120),
    "customer": lambda: ContractTerms.objects.update(customer=Customer.objects.create(code="C9", name="架空商店")),
    "end": lambda: Contract.objects.update(ends_on=date(2026, 7, 20)),
    "first billed month": lambda: Contract.objects.update(first_billed_month=JULY + 1),
    "issuer": lambda: Issuer.objects.all().delete(),
}


@pytest.mark.parametrize("change", CHANGES)
def test_a_draft_whose_inputs_have_changed_is_drafted_again_and_not_issued(change):
    retailer.ready_for_july()
    retailer.run(issue=False)
    approval, reviewed = approved(), Draft.objects.get()
    CHANGES[change]()
    month_end.execute(new_run(approval=approval))
    fresh = Draft.objects.get()
    assert issued() == []
    assert (fresh.digest, fresh.comparison_only) != (reviewed.digest, False)


def test_a_correction_that_lands_between_drafting_and_issuing_is_billed():
    retailer.ready_for_july()
    retailer.run(issue=False)
    correct_a_day()
    retailer.run()
    assert Invoice.objects.get().total == CORRECTED_TOTAL


def test_an_invoice_reprices_from_its_stored_inputs_after_everything_is_corrected():
    def spot(yen):
        return table(
            *({"date": JULY.day(d), "time_code": n, "tohoku": yen} for d in range(1, 32) for n in range(1, 49))
        )

    supply({"tariff": "okitama-commercial-tou"}, {"tariff": "okitama-market", "effective_from": "2026-07-25"})
    load(spot(30))
    retailer.run()
    before = Invoice.objects.values().get()

    correct_a_day()
    load(spot(40), table(retailer.adjustment(yen="-1.00")), table(retailer.statement(power_factor=80)))
    Holiday.objects.create(day=date(2026, 7, 20), is_holiday=False, name="架空の改正")
    SupplyTerms.objects.update(base_power_factor=90)
    old = shipped_version("okitama-commercial-tou")
    add_version(old, basic=9999, supersedes=old)
    retailer.run()

    invoice = Invoice.objects.get()
    assert Invoice.objects.values().get() == before
    assert rate(stored_snapshot(invoice.inputs)) == invoice.bill


@pytest.mark.parametrize(
    "start",
    [
        lambda: call_command("run_billing", "2026-07", "--issue", "--no-pdf"),
        lambda: tasks.run_month("2026-07", issue=True, pdf=False),
    ],
    ids=["command", "task"],
)
def test_the_default_invoice_date_is_japans_before_nine_in_the_morning(start, monkeypatch):
    retailer.ready_for_july()
    for hour, minute in ((14, 59), (15, 0), (23, 59)):  # 23:59 on 31 July in Japan, then 0:00 and 8:59 on 1 August
        now = datetime(2026, 7, 31, hour, minute, tzinfo=UTC)
        monkeypatch.setattr("django.utils.timezone.now", lambda now=now: now)
        start()
    assert [counts(run) for run in Run.objects.order_by("pk")] == [{"not_due": 1}, {"issued": 1}, {"issued_before": 1}]
    assert Invoice.objects.get().invoice_date == date(2026, 8, 1)


@pytest.mark.parametrize(
    "arguments", [{"month": "July"}, {"invoice_date": "tomorrow"}, {"metering_day": 32}, {"contracts": ["K1", "K9"]}]
)
def test_a_task_with_a_bad_argument_starts_no_run(arguments):
    retailer.ready_for_july()
    with pytest.raises((ValueError, ValidationError)):
        tasks.run_month(**{"month": "2026-07", "issue": True, "pdf": False, **arguments})
    assert not Run.objects.exists()
