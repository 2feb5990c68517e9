from datetime import date

import pytest

from billing.models import Invoice
from tariffs.rules.months import Month
from tests.support import retailer
from tests.support.month_end import supply

APRIL = Month(2026, 4)


# 14,400 kWh × 3.98 = 57,312, and 80% of it is 45,849.
@pytest.mark.parametrize(
    ("from_april", "surcharge"),
    [
        ({"relief_year": 2026, "relief_percent": 40}, 57_312 - 45_849),
        ({"relief_year": "", "relief_percent": ""}, 57_312),
    ],
    ids=["next year's is granted", "revoked"],
)
def test_relief_runs_through_the_april_bill_unless_it_is_revoked(db, from_april, surcharge):
    granted = {"effective_from": date(2025, 5, 1), "relief_year": 2025, "relief_percent": 80}
    supply(granted, {"effective_from": APRIL.first, **from_april}, first=APRIL.first, last=APRIL.last)
    retailer.run(APRIL)
    assert Invoice.objects.get().bill.surcharge == surcharge
