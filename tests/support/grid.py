"""Invented messages of the grid company, written in every way that the format allows."""

import io
import zipfile
from contextlib import contextmanager
from decimal import Decimal

import pytest
from django.db import transaction

from billing.imports.files import import_files
from billing.models import ConfirmedUse
from common.halfhours import MISSING, SLOTS
from customers.models import MeterDay, Statement
from intake.problems import Refused
from tariffs.rules.months import each_day
from tests.support import importing
from tests.support.retailer import ISSUER, JULY, adjustment, contract, load, point, table


def node(tag, *children, **values):
    """A value of None leaves its element out."""
    return tag, [*((name, str(value)) for name, value in values.items() if value is not None), *children]


def xml(tree, *, namespace=None, shuffle=None, newline="\n", encoding="utf-8"):
    """`namespace` is a prefix, or an empty string for the default namespace. `shuffle` is a `random.Random`."""
    prefix = f"{namespace}:" if namespace else ""

    def text(tag, content, attributes=""):
        if not isinstance(content, str):
            children = shuffle.sample(content, len(content)) if shuffle else content
            content = newline + "".join(text(*child) for child in children)
        return f"<{prefix}{tag}{attributes}>{content}</{prefix}{tag}>{newline}"

    declared = "" if namespace is None else f' xmlns{":" * bool(namespace)}{namespace}="urn:example:messages"'
    name = {"cp932": "Shift_JIS", "utf-8-sig": "UTF-8"}.get(encoding, encoding)
    return (f'<?xml version="1.0" encoding="{name}"?>{newline}' + text(*tree, declared)).encode(encoding)


def zipped(*members):
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in members:
            archive.writestr(name, data)
    return out.getvalue()


def message(code, *items, **values):
    body = node("JPTRM", node("JPM00010", *items), JP00002=code, JP06110="10022", JP06111="架空送配電㈱", **values)
    return node("SBD-MSG", node("JPMGRP", node("JPMGH", JPC03="0", JPC14=code), body))


def use(site=1, first=JULY.first, last=JULY.last, kwh=10, share=None, **values):
    """`kwh` is every half hour's value or a function of the day and the slot. `share` is the 仕訳後 value."""
    value = kwh if callable(kwh) else lambda day, slot: kwh

    def slots(day):
        return [node("JPMR00014", JP06219=f"{n + 1:02d}", JP06424=value(day, n), JP06425=share) for n in range(SLOTS)]

    days = [node("JPMR00013", node("JPM00014", *slots(day)), JP06423=f"{day:%Y%m%d}") for day in each_day(first, last)]
    usual = {"JP06400": point(site), "JP06120": "髙橋商事", "JP06404": 1, "JP06405": 0, "JP06406": 95}
    return node("JPMR00010", node("JPM00013", *days), **usual | values)


def withheld(site=1):
    return node("JPMR00010", JP06400=point(site), JP06404=1, JP06405=1)


def monthly(*uses, month="202608"):
    return message("1210", *uses, JP06401=month)


def monthly_file(*uses, update=0, split=0, month="202608"):
    return f"W51210{month}01{update:02d}{split:05d}.xml", xml(monthly(*uses, month=month))


def meter(site, kwh, *, number=1, state=0, tag="JPMR00010"):
    return node(tag, JP06400=point(site), JP06121=f"{number:016d}", JP06122=state, JP06123=kwh)


def slot_file(day, slot, *meters, update=0):
    name = f"W40110{day:%Y%m%d}{slot // 2:02d}{slot % 2 * 30:02d}{update:02d}00.xml"
    return name, xml(message("0110", *meters, JP06116=f"{day:%Y%m%d}", JP06219=f"{slot + 1:02d}"))


def daily(day, kwh, sites=(1,)):
    """`kwh` is a function of the site and the slot."""

    def meters(slot):
        return node("JPM00011", *(meter(site, kwh(site, slot), tag="JPMR00011") for site in sites))

    slots = (node("JPMR00010", meters(slot), JP06219=f"{slot + 1:02d}") for slot in range(SLOTS))
    return message("0120", *slots, JP06116=f"{day:%Y%m%d}")


def day_file(day, kwh=10, sites=(1,), update=0):
    value = kwh if callable(kwh) else lambda site, slot: kwh
    return f"W40120{day:%Y%m%d}0000{update:02d}00.xml", xml(daily(day, value, sites))


def in_kwh(values):
    return [None if wh == MISSING else Decimal(wh) / 1000 for wh in values]


def stored_days():
    """A day without any value is the same as no day."""
    days = MeterDay.objects.filter(superseded_at=None).select_related("supply_point")
    return {(day.supply_point.number, day.day): in_kwh(day.values) for day in days if set(day.values) != {MISSING}}


def stored_statements():
    names = ("period_start", "period_end", "power_factor", "max_demand_kw", "total_kwh")
    rows = Statement.objects.values_list("supply_point__number", "month", *names)
    return {row[:2]: row[2:] for row in rows if any(value is not None for value in row[2:])}


def send(*files):
    """One after the other. Returns the notices of the last."""
    for file in files:
        (outcome,) = import_files(files=[file], operator="clerk")
        if isinstance(outcome, Refused):
            raise outcome
    return "\n".join(outcome.cautions())


def refusal(name, data):
    before = importing.everything(), ConfirmedUse.objects.count()
    with pytest.raises(Refused) as error:
        send((name, data))
    assert (importing.everything(), ConfirmedUse.objects.count()) == before
    return str(error.value)


@contextmanager
def trial():
    with transaction.atomic():
        yield
        transaction.set_rollback(True)


def retailer(*contracts):
    load(table(ISSUER), table(adjustment(JULY, JULY + 1)), table(*contracts or [contract()]))
