"""Mail that waits to be sent does not go to a user who has lost access meanwhile."""

from datetime import date

import pytest

from billing import outbox
from billing.advice import alerts
from billing.models import DemandAlert, Mail
from customers.models import Contract, Customer, User
from tests.support import retailer
from tests.support.retailer import load, readings, table

TODAY = date(2026, 8, 5)


@pytest.mark.parametrize("lost", [{"is_active": False}, {"all_sites": False}], ids=["removed", "limited"])
def test_a_waiting_invoice_or_demand_mail_goes_only_to_those_who_still_see_the_site(db, sent_mail, lost):
    retailer.ready_for_july()
    load(table(*readings(first=date(2026, 8, 1), last=date(2026, 8, 4), kwh=49)))
    for name in ("stays", "leaves"):
        user = User.objects.create(username=name, email=f"{name}@example.com", customer=Customer.objects.get())
        DemandAlert.objects.create(user=user, contract=Contract.objects.get(), percent=90, language="en")
    retailer.run()
    assert (alerts.send_due(TODAY), sent_mail) == (2, [])

    User.objects.filter(username="leaves").update(**lost)
    outbox.send_due()
    assert [mail.to for mail in sent_mail] == [["stays@example.com"]] * 2
    assert sorted(Mail.objects.values_list("status", flat=True)) == ["no_address", "sent", "sent"]
