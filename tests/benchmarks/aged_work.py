"""Does one piece of the aged retailer's work on the database in KENSHIN_DATA_DIR, and prints its cost as JSON.

Each piece is a generator: what comes before its `yield` prepares, and what comes after is timed.
"""

# ruff: noqa: E402

import json
import resource
import sys
from datetime import timedelta
from pathlib import Path
from time import process_time

import django

django.setup()

from django.conf import settings
from django.core.management import call_command
from django.test import Client
from django.urls import get_resolver, reverse

from audit.trail import Author
from billing import correction_search
from billing.inputs import meter_data
from billing.inputs.month_inputs import MonthInputsLoader
from billing.models import Invoice, Receipt
from billing.receivables import ledger
from customers.models import Customer, User
from tests.benchmarks import aged_retailer
from tests.benchmarks.aged_retailer import CHAIN, AgedRetailer, invoices_of, run_billing, take_in

_VISITS = 5


def run(month, retailer):
    yield
    run_billing(month, "--issue")
    assert invoices_of(month).count() == len(retailer.numbers)


def review(month, retailer):
    yield
    run_billing(month)
    run_billing(month, "--issue")


def _payments(invoices, count, *, by_code):
    """`count` rows that pay the invoices, each in parts if they are fewer."""
    invoices, rows = list(invoices.values_list("customer__code", "sequence", "due_date", "total")), []
    parts = -(-count // len(invoices))
    for n in range(count):
        code, sequence, due, total = invoices[n % len(invoices)]
        row = {"paid_on": due - timedelta(days=5), "amount": total // parts, "invoice_no": sequence}
        rows.append(row | ({"customer_code": code} if by_code else {"payer_name": code}))
    yield
    take_in(rows)
    assert Receipt.objects.filter(status=Receipt.Status.POSTED).count() == count


def payments(month, retailer):
    return _payments(invoices_of(month).filter(customer__code=CHAIN), retailer.chain, by_code=True)


def transfers(month, retailer):
    return _payments(invoices_of(month).filter(customer__code=CHAIN), retailer.chain, by_code=False)


def small_payments(month, retailer):
    return _payments(invoices_of(month).exclude(customer__code=CHAIN), retailer.chain, by_code=True)


def correction(month, retailer):
    take_in([{"window_start": month - 5, "crude": 90_000, "lng": 99_000, "coal": 30_000}])
    yield
    run_billing(month, "--issue", "--correct", days_later=3)
    assert Invoice.objects.filter(month=month, kind=Invoice.Kind.CREDIT_NOTE).count() > len(retailer.numbers) // 2


def _search_after(rows):
    correction_search.search()
    take_in(rows)
    yield
    correction_search.search()


def names(month, retailer):
    return _search_after(row | {"site_name": f"{row['contract_no']}店"} for row in retailer.contracts())


def line(month, retailer):
    added = {"line_name": "来年の料金", "per": "kW", "yen": 50, "starts_on": (month + 12).first}
    return _search_after(added | {"tariff": code} for code in sorted({row["tariff"] for row in retailer.contracts()}))


def portal(month, retailer):
    """The pages that span the customer's sites, and its latest invoice."""
    settings.ALLOWED_HOSTS = ["testserver"]
    customer, client = Customer.objects.get(code=CHAIN), Client()
    client.force_login(User.objects.create(username="portal", customer=customer))
    urls = [reverse(f"portal:{name}") for name in ("home", "invoices", "sites", "payments")]
    urls.append(reverse("portal:statement", args=[customer.pk]) + f"?month={month + 1}")
    urls.append(reverse("portal:invoice", args=[invoices_of(month).filter(customer=customer)[0].sequence]))
    for visit in range(_VISITS + 1):
        for url in urls:
            assert client.get(url).status_code == 200, url
        if not visit:
            yield _VISITS * len(urls)


def _pysam():
    from tests.benchmarks import yardsticks

    return yardsticks.pysam_month(clock=process_time)


def upgrade(month):
    """Give a database that an earlier release built what the last month's work would have derived."""
    call_command("migrate", verbosity=0)
    ledger.refresh(list(Customer.objects.values_list("pk", flat=True)), Author("benchmark"))
    for contracts in meter_data.contract_batches() if Invoice.objects.exists() else ():
        MonthInputsLoader(contracts, month - 1).keep_totals(contract.pk for contract in contracts)


def main(name, *args):
    if name == "build":
        folder, contracts, chain, *ages = args
        call_command("migrate", verbosity=0)
        ages = list(map(int, ages))
        AgedRetailer(contracts=int(contracts), chain=int(chain), months=max(ages)).build(Path(folder), ages)
        return {}
    if name == "upgrade":
        return upgrade(aged_retailer.month_at(int(args[0])))
    age, contracts, chain = map(int, args)
    steps = globals()[name](aged_retailer.month_at(age), AgedRetailer(contracts=contracts, chain=chain, months=age))
    get_resolver().check()  # So that importing the pages is not timed.
    yardstick = _pysam if name == "review" else float
    before = yardstick()
    count, began = next(steps) or 1, process_time()
    next(steps, None)
    seconds, mb = (process_time() - began) / count, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss >> 10
    return {"seconds": seconds, "mb": mb, "pysam": (before + yardstick()) / 2}


if __name__ == "__main__":
    print(json.dumps(main(*sys.argv[1:])))
