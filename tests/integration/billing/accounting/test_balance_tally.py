from datetime import date

import pytest

from billing import daily_job
from billing.models import BalanceTally
from billing.verification import verify
from tests.support import retailer
from tests.support.accounts import customer_id
from tests.support.retailer import JULY_TOTAL


@pytest.mark.django_db
def test_the_daily_job_keeps_the_balances_and_verify_checks_them():
    retailer.ready_for_july()
    retailer.run()
    daily_job.run_day(date(2026, 8, 20), execute=lambda run: None)
    tally = BalanceTally.objects.get()
    assert (tally.balances, verify()) == ([[customer_id(), JULY_TOTAL]], [])
    BalanceTally.objects.update(balances=[[customer_id(), JULY_TOTAL + 1]])
    assert [(found.check, found.subject) for found in verify()] == [("kept", f"billing_balancetally.id={tally.pk}")]
