"""A run keeps earlier months' demands, and they never stand in for half hours that have changed."""

import random
from decimal import ROUND_HALF_UP, Decimal

import pytest

from audit.trail import Author
from billing.inputs import meter_data
from billing.inputs.meter_data import contract_ids, load_contracts
from billing.inputs.month_inputs import MonthInputsLoader
from billing.invoices.particulars import particulars_of
from billing.models import Draft, Invoice, StretchTotal
from billing.verification import verify
from common.halfhours import MISSING, consecutive
from customers.metering.entry import enter_readings, withdraw_agreement
from customers.models import ContractTerms, MeterDay, SupplyPoint
from tariffs.rules.months import each_day
from tests.support import retailer
from tests.support.month_end import billed, supply
from tests.support.retailer import JULY, load, table
from tests.support.reverting import revert

pytestmark = pytest.mark.django_db

OCTOBER = JULY + 3
EARLIER = JULY.through(OCTOBER - 1)
TESTER = Author("test")


def four_months(*terms):
    """K1 on 実量制 since July. Every half hour of a month has as many kWh as the month's number."""
    supply(*[{"contract_kw": "", **each} for each in terms or [{}]], last=OCTOBER.last, kwh=lambda day, slot: day.month)


def history():
    (contract,) = load_contracts(contract_ids())
    loader = MonthInputsLoader([contract], OCTOBER)
    loader.totals.keep()
    return [(past.kw, past.reading_rows) for past in loader.inputs(contract).history]


def from_the_half_hours(month):
    """The month's demand and the runs of its readings' ids, by 電気標準約款 3.4 and from the current rows alone."""
    current = {(row.supply_point_id, row.day): row for row in MeterDay.objects.filter(superseded_at=None)}
    every, highest, ids = list(ContractTerms.objects.all()), 0, []
    for day in each_day(month.first, month.last):
        terms = [each for each in every if each.effective_from <= day][-1]
        meters = [(terms.supply_point_id, terms.loss_percent), (terms.reserve_point_id, terms.reserve_loss_percent)]
        rows = [(current.get((point, day)), 1 + (loss or Decimal(0)) / 100) for point, loss in meters if point]
        if any(row is None or MISSING in row.values for row, _factor in rows):
            return None, ()
        scaled = [[wh * factor for wh in row.values] for row, factor in rows]
        highest = max(highest, *map(sum, zip(*scaled, strict=True)))
        ids += [row.pk for row, _factor in rows]
    return int((highest / 500).quantize(Decimal(1), ROUND_HALF_UP)), tuple(consecutive(ids))


def test_a_run_reads_no_month_of_half_hours_that_an_earlier_run_has_read(monkeypatch):
    four_months()
    retailer.run(OCTOBER - 1, issue=False)
    read, unpack = [], meter_data.unpack
    monkeypatch.setattr(meter_data, "unpack", lambda packed: read.append(packed) or unpack(packed))
    retailer.run(OCTOBER, issue=False)
    assert len(read) == 30 + 31
    read.clear()
    retailer.run(OCTOBER)
    assert len(read) == 31
    invoice = Invoice.objects.get()
    assert [past.kw for past in invoice.inputs.history] == [14, 16, 18]
    chart = [(use.kwh, use.max_demand_kw) for use in particulars_of(invoice).chart[-4:]]
    assert chart == [(7 * 48 * 31, 14), (8 * 48 * 31, 16), (9 * 48 * 30, 18), (10 * 48 * 31, 20)]


def test_whatever_changes_the_demands_are_those_of_the_current_half_hours():
    reserve = {"reserve_line_kw": 50, "reserve_point": retailer.point(2), "reserve_loss_percent": 3}
    four_months({}, {"effective_from": (JULY + 1).day(20), **reserve})
    load(table(*retailer.readings(2, (JULY + 1).day(20), OCTOBER.last, kwh=lambda day, slot: slot % 5)))
    chance, files, agreed = random.Random(0), [], []
    steps = ["file", "revert", "agree", "withdraw", "loss", "file", "gap", "revert", "reserve"] * 2
    history()
    for step in steps:
        day, site = chance.choice(EARLIER).day(chance.randint(20, 30)), chance.choice([1, 2])
        point, kwh = SupplyPoint.objects.get(number=retailer.point(site)), chance.randint(20, 200)
        if step in ("file", "gap"):
            odd = kwh if step == "file" else ""
            files += load(table(*retailer.readings(site, day, day, lambda day, slot, odd=odd: 1 if slot else odd)))
        elif step == "revert":
            revert(files.pop().record)
        elif step == "agree":
            enter_readings(point=point, day=day, wh={3: kwh * 1000}, agreed=True, author=TESTER)
            agreed.append({"point": point, "day": day})
        elif step == "withdraw":
            withdraw_agreement(**agreed.pop(), author=TESTER)
        elif step == "loss":
            ContractTerms.objects.update(loss_percent=Decimal(chance.randint(5, 19)))
        else:
            other = None if ContractTerms.objects.last().reserve_point else retailer.point(2)
            last = ContractTerms.objects.filter(pk=ContractTerms.objects.last().pk)
            last.update(reserve_point=SupplyPoint.objects.filter(number=other).first())
        assert history() == [from_the_half_hours(month) for month in EARLIER], step
    assert verify() == []


def test_a_draft_has_the_same_digest_with_and_without_kept_totals():
    four_months()
    digests = []
    for _run in range(2):
        retailer.run(OCTOBER, issue=False)
        digests.append(Draft.objects.get().digest)
    assert StretchTotal.objects.count() == 3
    assert digests[0] == digests[1] != ""


@pytest.mark.parametrize(
    ("damage", "check"),
    [({"kw": 99}, "kept"), ({"units": "1"}, "kept"), ({"reading_rows": "1-2"}, "kept"), ({"key": "x"}, "damaged")],
)
def test_verify_names_a_kept_total_that_differs_from_its_half_hours(damage, check):
    four_months()
    billed(OCTOBER)
    row = StretchTotal.objects.first()
    StretchTotal.objects.filter(pk=row.pk).update(**damage)
    assert [(found.check, found.subject) for found in verify()] == [(check, f"billing_stretchtotal.id={row.pk}")]
    row.delete()
    assert (verify(), history()[0][0]) == ([], 14)
