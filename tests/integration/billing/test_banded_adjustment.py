"""A bill whose adjustment has an index, a fixed part and prices by band, from its holds to its correction."""

import pytest

from billing import correction_search
from billing.invoices.provenance import provenance
from billing.models import Correction, Draft, Invoice
from billing.verification import verify
from tariffs.models import AdjustmentEdition
from tests.support import retailer, schemes
from tests.support.api import Program, customer_user
from tests.support.retailer import JULY_TOTAL, adjustment, load, table
from tests.support.reverting import revert
from tests.support.schemes import index, june_spot

pytestmark = pytest.mark.django_db

# July has 26 working days, each with 240 kWh by day: 2 × 6,240 − 1 × 8,640 = 3,840 on top of −8 yen for all hours.
TOTAL = JULY_TOTAL + 3840


def test_it_is_held_until_its_inputs_come_and_then_explains_itself_and_follows_them(client):
    schemes.install()
    schemes.site_for_july(tariff="banded")
    retailer.run()
    assert {hold.detail for hold in Draft.objects.get().holds} == {
        "adjustment",
        "adjustment_band",
        "index",
        "spot_window",
    }
    indices, _spot = load(table(index()), table(*june_spot()))
    retailer.run()
    invoice = Invoice.objects.get()
    assert (invoice.total, verify()) == (TOTAL, [])
    assert AdjustmentEdition.objects.get(scheme__code="banded").first_used_at
    assert indices.record in provenance(invoice).files

    user = customer_user()
    client.force_login(user)
    formulas = ("(3 − 2.5) × 2.000 = 1", "(14.00 − 10) × 0.500 = 2", "(8.00 − 10) × 0.500 = -1")
    for page in (client.get(f"/portal/invoices/{invoice.sequence}/{page}").text for page in ("", "explain/")):
        assert [page.count(formula) for formula in formulas] == [1, 1, 1]
    assert Program(user).rows("indices/monthly", index="gas") == [{"index": "gas", "month": "2026-06", "value": "3"}]

    (revised,) = load(table(index("3.5")))
    correction_search.search()
    assert Correction.objects.get().difference == 14_880
    revert(revised.record)
    load(table(adjustment(yen=3, scheme="banded") | {"band": "day", "day_one": "yes"}))
    correction_search.search()
    assert Correction.objects.get().difference == 6240
    (listed,) = Program(user).rows("indices/unit-prices", kind="adjustment")
    assert (listed["band"], listed["day_one"]) == ("day", True)
