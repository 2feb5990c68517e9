"""Which of an old bill's figures count as different."""

from decimal import Decimal

import pytest

from billing.models import Draft, OldBill
from billing.parallel_run import compare
from tests.support import retailer
from tests.support.retailer import JULY, JULY_TOTAL

OURS = {"basic": "1000.50", "discount": "-200.00", "reserve": "0.00"}


@pytest.mark.django_db
def test_lines_differ_from_a_yen_and_whole_figures_at_all():
    retailer.ready_for_july()
    retailer.run(issue=False)
    draft = Draft.objects.get()
    Draft.objects.update(profile_json=draft.profile_json | {"tax": 50, "kwh": 7, "amounts": OURS})
    for figure, theirs, expected in [
        ("basic", "1001.49", None),
        ("basic", "999.51", None),
        ("basic", "1001.50", ("1001.5", "1000.50", "-1.00")),
        ("basic", "999.50", ("999.5", "1000.50", "1.00")),
        ("basic", "0", ("0", "1000.50", "1000.50")),
        ("basic", "-1000.50", ("-1000.5", "1000.50", "2001.00")),
        ("discount", "200", None),
        ("discount", "-200", None),
        ("discount", "201", ("-201", "-200.00", "1.00")),
        ("reserve", "0", None),
        ("reserve", "1", ("1", "0", "-1")),
        ("other", "0.99", None),
        ("other", "-3", ("-3", "0", "3")),
        ("tax", "50", None),
        ("tax", "0", ("0", "50", "50")),
        ("kwh", "8", ("8", "7", "-1")),
    ]:
        OldBill.objects.all().delete()
        OldBill.objects.create(contract=draft.contract, month=JULY, total=JULY_TOTAL, **{figure: Decimal(theirs)})
        found = [(d.figure, str(d.theirs), str(d.ours), str(d.amount)) for d in compare(JULY).differences]
        assert found == ([(figure, *expected)] if expected else []), (figure, theirs)
