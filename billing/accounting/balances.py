"""What customers owed, had in credit and had on deposit at the end of a day, by booking date as in the journal."""

from collections.abc import Iterator, Sequence
from datetime import date
from typing import Any, NamedTuple

from django.db.models import Sum
from django.utils.translation import gettext as _

from billing.accounting.booked_entries import BROUGHT_FORWARD
from billing.models import Entry
from customers.models import Customer
from intake.writing import batches


class Balance(NamedTuple):
    customer_id: int
    net: int
    deposit: int

    @property
    def owed(self) -> int:
        return max(0, self.net)

    @property
    def credit(self) -> int:
        return max(0, -self.net)


def with_customers(rows: Sequence[Any]) -> Iterator[tuple[Customer, Any]]:
    """Pair each row of a report with the customer that its `customer_id` names."""
    for batch in batches(rows):
        customers = Customer.objects.only("code", "name").in_bulk([row.customer_id for row in batch])
        yield from ((customers[row.customer_id], row) for row in batch)


class Balances:
    def __init__(self, day: date) -> None:
        booked = Entry.objects.filter(booked_on__lte=day)
        sums = booked.values_list("customer").annotate(Sum("amount"), Sum("deposit")).order_by("customer__code")
        self.rows = [Balance(pk, net, deposit) for pk, net, deposit in sums if net or deposit]
        self.owed = sum(row.owed for row in self.rows)
        self.credit = sum(row.credit for row in self.rows)
        self.net = self.owed - self.credit
        self.deposit = sum(row.deposit for row in self.rows)
        old = booked.filter(BROUGHT_FORWARD).aggregate(net=Sum("amount", default=0), held=Sum("deposit", default=0))
        self.brought_forward = (old["net"], old["held"])
        self.journalled = (self.net - old["net"], self.deposit - old["held"])
        """What the journals up to the day add to the accounts for receivables and for deposits."""

    def table(self) -> Iterator[list[object]]:
        """Yield the report's rows for download, the header first."""
        yield [_("Customer code"), _("Customer"), _("Receivable"), _("In credit"), _("Net balance"), _("Deposit held")]
        for customer, row in with_customers(self.rows):
            yield [customer.code, customer.name, row.owed, row.credit, row.net, row.deposit]
        yield ["", _("Total"), self.owed, self.credit, self.net, self.deposit]
        yield ["", _("Of which from the earlier system"), "", "", *self.brought_forward]
        yield ["", _("Of which in the journal"), "", "", *self.journalled]
