"""A batch reads only what it needs, however many other contracts and months there are."""

import re

import pytest
from django.db import connection

from audit.trail import Author
from billing.inputs import meter_data
from billing.models import Invoice, StretchTotal
from billing.verification import verify
from customers.metering.entry import enter_readings
from customers.models import SupplyPoint
from tests.support import retailer
from tests.support.month_end import AUGUST, billed, supply
from tests.support.retailer import JULY, load, table

pytestmark = pytest.mark.django_db


@pytest.mark.skipif(connection.vendor != "sqlite", reason="PostgreSQL plans from its statistics")
def test_sqlite_finds_a_batchs_invoices_and_drafts_by_contract_and_not_among_all_the_months():
    supply()
    load(table(*map(retailer.contract, range(2, 61))))
    plans = []

    def explain(execute, sql, params, many, context):
        if sql.startswith(("SELECT", "UPDATE", "DELETE")):
            plans.extend(row[3] for row in connection.create_cursor().execute(f"EXPLAIN QUERY PLAN {sql}", params))
        return execute(sql, params, many, context)

    with connection.execute_wrapper(explain):
        retailer.run(issue=False)
        retailer.run(correct=True, render_pdfs=True)
    assert Invoice.objects.count() == 1
    assert any("one_live_invoice_a_month" in plan for plan in plans)
    assert [plan for plan in plans if re.search(r"(invoice_totals|draft_progress) \(month", plan)] == []


def test_issuing_keeps_the_months_demand_so_the_next_run_reads_only_its_own_half_hours(monkeypatch):
    supply({"contract_kw": ""}, last=AUGUST.last, kwh=lambda day, slot: 30 if day.month == 7 else 10)
    billed(JULY)
    read, unpack = [], meter_data.unpack
    monkeypatch.setattr(meter_data, "unpack", lambda packed: read.append(packed) or unpack(packed))
    assert (billed(AUGUST).contract_kw, len(read), verify()) == (60, 31, [])


def test_a_half_hour_corrected_after_its_month_was_issued_sets_the_next_contract_power():
    supply({"contract_kw": ""}, last=AUGUST.last)
    billed(JULY)
    enter_readings(point=SupplyPoint.objects.get(), day=JULY.day(9), wh={3: 45_000}, agreed=True, author=Author("test"))
    assert billed(AUGUST).contract_kw == 90


def test_no_demand_is_kept_for_an_agreed_contract_power():
    supply()
    billed(JULY)
    assert not StretchTotal.objects.exists()
