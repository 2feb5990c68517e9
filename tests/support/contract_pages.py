"""Shorthand for tests of a contract's pages."""

from datetime import timedelta
from html import unescape

from django.utils import timezone

from common.admin_base import admin_url
from customers.models import Contract, ContractTerms
from tests.support.admin_forms import submit
from tests.support.retailer import contract, load, table


def in_days(days):
    return timezone.localdate() + timedelta(days)


def stored(*terms, site=1, **fields):
    """A contract imported with these terms, and then given these fields."""
    load(table(*(contract(site, **columns) for columns in terms or [{}])))
    Contract.objects.filter(number=f"K{site}").update(**fields)
    return Contract.objects.get(number=f"K{site}")


def url(page="change", site=1):
    return admin_url(Contract.objects.get(number=f"K{site}"), page)


def act(client, page, site=1, query="", **fields):
    """Fill in one of the contract's pages. Gives the text of the page that follows."""
    return unescape(submit(client, url(page, site) + query, **{"reason": "申出による", **fields}).text)


def change_terms(client, day, **fields):
    return act(client, "terms", query=f"?day={day}", **fields)


def history(*names, site=1):
    rows = ContractTerms.objects.filter(contract__number=f"K{site}").values_list("effective_from", *names)
    return [(str(day), *values) for day, *values in rows]
