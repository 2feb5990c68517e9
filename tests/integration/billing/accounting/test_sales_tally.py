"""The sales report comes from sums that issuing keeps, and is the same without them."""

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from billing.accounting.sales import Sales
from billing.invoices import sales_sums
from billing.models import SalesTally
from billing.verification import verify
from tests.support import retailer
from tests.support.books import CORRECTED_TOTAL, correct_july
from tests.support.month_end import AUGUST
from tests.support.retailer import JULY_TOTAL

pytestmark = pytest.mark.django_db


def report():
    """The report's rows, and whether any bill was read for them."""
    with CaptureQueriesContext(connection) as queries:
        rows = list(Sales(AUGUST).table())
    return rows, any("bill_json" in query["sql"] for query in queries)


def test_the_report_reads_no_bill_and_is_the_same_when_it_has_to():
    retailer.ready_for_july(sites=2)
    retailer.run(contracts=["K2"])
    SalesTally.objects.all().delete()  # As after an upgrade in the middle of a month.
    retailer.run()
    correct_july("2026-08-20")
    rows, has_read = report()
    assert (rows[-1][4], has_read, verify()) == (JULY_TOTAL + CORRECTED_TOTAL, False, [])
    SalesTally.objects.all().delete()
    assert report() == (rows, True)
    sales_sums.keep_earlier_months()
    assert report() == (rows, False)


def test_verify_names_a_tally_that_differs_from_the_invoices():
    retailer.ready_for_july()
    retailer.run()
    tally = SalesTally.objects.get()
    tally.sums["tariffs"]["okitama-commercial"]["lines"]["basic  taxable"]["amount"] = "182701"
    tally.save()
    assert [(found.check, found.subject) for found in verify()] == [("kept", f"billing_salestally.id={tally.pk}")]
