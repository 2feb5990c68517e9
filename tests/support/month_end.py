"""Shorthand for tests of the month-end run."""

from datetime import date
from decimal import Decimal

from audit.models import Approval
from audit.trail import Author
from billing.inputs.repricing_inputs import stored_snapshot
from billing.models import Draft, Invoice, Run
from billing.rating.engine import rate
from customers.models import Contract, User
from tariffs.models import TariffVersion
from tariffs.rules.months import ONE_DAY, Month
from tariffs.versions import copy_version
from tests.support import retailer
from tests.support.retailer import JULY, load, table

JUNE, AUGUST = JULY - 1, JULY + 1


def supply(*terms, first=JULY.first, last=JULY.last, kwh=10):
    """Contract K1 on these terms, with readings for those days and every other input for their months."""
    months = Month.of(first).through(Month.of(last) + 1)
    schemes = ("okitama-2024", "tohoku-hv-2026", "tohoku-ehv-2024", "tohoku-ehv-legacy")
    load(
        table(retailer.ISSUER),
        table(*(retailer.adjustment(months[0], months[-1], scheme=scheme) for scheme in schemes)),
        table(*(retailer.contract(**{"effective_from": first, **columns}) for columns in terms or [{}])),
        table(*(retailer.statement(month=month) for month in months)),
        table(*retailer.readings(first=first, last=last, kwh=kwh)),
    )


def new_run(**fields):
    return Run.objects.create(**{"month": JULY, "invoice_date": date(2026, 8, 5), "issue": True, **fields})


def issued():
    """Each invoice's contract number, in the order of the invoice numbers, which must have no gap."""
    rows = list(Invoice.objects.order_by("sequence").values_list("sequence", "contract__number"))
    assert [sequence for sequence, _number in rows] == list(range(1, len(rows) + 1))
    return [number for _sequence, number in rows]


def reasons(month=JULY):
    held = Draft.objects.filter(month=month, status="held")
    return {draft.contract.number: sorted({hold.reason for hold in draft.holds}) for draft in held}


def shipped_version(code="okitama-commercial"):
    return TariffVersion.objects.filter(tariff__code=code).earliest("pk")


def add_version(old, *, basic, **fields):
    """Put in force a copy with another basic price. Unless it supersedes `old`, `old` ends the day before."""
    new = copy_version(old, Author("test"))
    new.prices.filter(kind="basic").update(yen=Decimal(basic))
    for name, value in {"status": "in_force", **fields}.items():
        setattr(new, name, value)
    making_way = {"status": "superseded"} if new.supersedes else {"ends_on": new.starts_on - ONE_DAY}
    TariffVersion.objects.filter(pk=old.pk).update(**making_way)
    new.save()
    return new


def billed(month=JULY):
    """Issue the month, and give K1's bill, which must come out the same from its stored inputs."""
    retailer.run(month)
    assert reasons(month) == {}
    invoice = Invoice.objects.live_monthly().get(contract__number="K1", month=month)
    assert rate(stored_snapshot(invoice.inputs)) == invoice.bill
    return invoice.bill


def held(month=JULY):
    """Run the month, and give the details of K1's holds."""
    retailer.run(month)
    return [hold.detail for hold in Draft.objects.get(contract__number="K1", month=month).holds]


def k1(**changes):
    Contract.objects.filter(number="K1").update(**changes)
    return Contract.objects.get(number="K1")


def approved():
    """An approval that covers every draft."""
    approval = Approval.objects.create(kind="issue", status="approved", requested_by=User.objects.create(username="a"))
    Draft.objects.update(approval=approval)
    return approval


def counts(run):
    run.refresh_from_db()
    return {name: n for name in ("issued", "issued_before", "drafted", "held", "not_due") if (n := getattr(run, name))}
