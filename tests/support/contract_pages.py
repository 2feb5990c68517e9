"""Shorthand for tests of a contract's pages."""

from datetime import timedelta
from html import unescape

from django.utils import timezone

from common.admin_base import admin_url
from customers.models import Contract, ContractTerms
from tests.support.admin_forms import shown_values, submit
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


def preview(client, page, site=1, query="", **fields):
    """Fill in one of the contract's pages, and ask for its preview."""
    return submit(client, url(page, site) + query, **{"reason": "申出による", "preview": "1", **fields})


def confirm(client, previewed, **fields):
    address = f"{previewed.request['PATH_INFO']}?{previewed.request['QUERY_STRING']}"
    return client.post(address, shown_values(previewed) | {"confirm": "1", **fields}, follow=True)


def act(client, page, site=1, query="", **fields):
    """Fill in one of the contract's pages, and confirm any preview. Gives the text of the page that follows."""
    answer = submit(client, url(page, site) + query, **{"reason": "申出による", **fields})
    if "shown" in shown_values(answer):
        answer = confirm(client, answer, confirmed="1")
    return unescape(answer.text)


def row_query(kind, place, site=1):
    """The query that names one of the contract's terms, stops or changes of equipment, by its place in date order."""
    rows = {"terms": "terms", "stop": "stops", "equipment": "equipment_changes"}[kind]
    return f"?{kind}={getattr(Contract.objects.get(number=f'K{site}'), rows).all()[place].pk}"


def correct(client, kind, place, site=1, **fields):
    return act(client, "correct", site, row_query(kind, place, site), **fields)


def remove(client, kind, place, site=1):
    return act(client, "remove", site, row_query(kind, place, site))


def change_terms(client, day, **fields):
    return act(client, "terms", query=f"?day={day}", **fields)


def history(*names, site=1):
    rows = ContractTerms.objects.filter(contract__number=f"K{site}").values_list("effective_from", *names)
    return [(str(day), *values) for day, *values in rows]
