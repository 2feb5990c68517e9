"""Shorthand for tests of matching."""

from billing.models import Receipt
from tests.support.bank import notice, transfer
from tests.support.importing import accepted
from tests.support.retailer import table

SAKURA = "ｶ)ｻｸﾗ"


def known(site, name=SAKURA, code=""):
    accepted(table({"customer_code": f"C{site}", "payer_name": name, "payer_code": code}))


def arrives(*args, **more):
    accepted(notice(transfer(*args, **more)))
    return Receipt.objects.first()


def shares(*rows):
    return {f"share-{n}-{name}": value for n, row in enumerate(rows) for name, value in row.items()}
