import random
from datetime import date, timedelta
from decimal import Decimal

import pytest
from django.core.files.storage import default_storage
from django.utils import timezone

from audit.models import Change
from billing import tasks
from billing.advice import alerts
from billing.models import DemandAlert, Draft, Mail, ProvisionalDay
from common.halfhours import unpack
from customers.metering.proposals import find_gaps
from customers.models import Contract, Customer, MeterDay, SupplyPoint, User
from intake.models import ImportedFile
from tariffs.rules.months import each_day
from tests.support import grid
from tests.support.grid import day_file, meter, refusal, retailer, send, slot_file, trial, xml, zipped
from tests.support.retailer import JULY, contract, load, point, readings, run, statement, table

pytestmark = pytest.mark.django_db

AUGUST = JULY + 1
DAY = AUGUST.day(2)


@pytest.fixture(autouse=True)
def _today(monkeypatch):
    monkeypatch.setattr(timezone, "localdate", lambda *args: date(2026, 8, 4))


def stored():
    return {(day.supply_point.number, day.day): grid.in_kwh(unpack(day.packed)) for day in ProvisionalDay.objects.all()}


@pytest.mark.parametrize("seed", range(5))
def test_slots_and_days_in_any_form_and_order_read_back_as_the_table_does(seed):
    rng, sites = random.Random(seed), (1, 2)
    kwh = {(s, slot): rng.choice([None, *[Decimal(rng.randrange(9999)) / 10] * 9]) for s in sites for slot in range(48)}
    with trial():
        load(table(*(row for s in sites for row in readings(s, DAY, DAY, lambda day, slot, s=s: kwh[s, slot]))))
        expected = grid.stored_days()
    form = {"namespace": rng.choice([None, "", "m"]), "shuffle": rng, "encoding": rng.choice(["utf-8", "cp932"])}
    whole = xml(grid.daily(DAY, lambda site, slot: kwh[site, slot], sites), **form)
    files = [day_file(DAY, 1, sites), ("a.zip", zipped(("W401202026080200000100.xml", whole)))]
    files += [slot_file(DAY, slot, meter(1, 2), update=5) for slot in rng.sample(range(48), 3)]
    send(*rng.sample(files, len(files)))
    assert stored() == expected


def test_slots_gather_in_one_row_meters_add_up_and_an_uncollected_one_is_not_zero():
    send(
        slot_file(DAY, 0, meter(1, 7), update=1),
        slot_file(DAY, 0, meter(1, 6)),
        slot_file(DAY, 1, meter(1, 1), meter(1, "2.5", number=2), meter(1, 1)),
        slot_file(DAY, 2, meter(1, 1), meter(1, 0, number=2, state=1)),
        slot_file(DAY, 47, meter(1, 0)),
    )
    assert stored() == {(point(), DAY): [7, Decimal("3.5"), *[None] * 45, 0]}
    assert not Change.objects.exists()
    assert "1:30～2:00: The half hour has two different values" in refusal(*slot_file(DAY, 3, meter(1, 1), meter(1, 2)))
    assert "“49” is not a time code" in refusal(*slot_file(DAY, 48, meter(1, 1)))
    assert "holds no supply point" in refusal(*slot_file(DAY, 3))


def customer(client, *, last=JULY.last, **terms):
    retailer(contract(**terms))
    load(table(statement()), table(*readings(last=last)))
    client.force_login(User.objects.create(username="c", email="c@example.com", customer=Customer.objects.get()))
    return f"/portal/sites/{Contract.objects.get().pk}/"


def test_they_are_never_billed_nor_history_nor_a_ground_for_proposals(client):
    site = customer(client, last=JULY.day(30), contract_kw="")
    send(day_file(JULY.last, 400), day_file(JULY.day(30), 400), day_file(DAY, 400))
    load(table(statement(month=AUGUST)))
    run(issue=True)
    assert Draft.objects.get().holds[0].facts["places"] == "2026-07-31"
    (gap,) = find_gaps(SupplyPoint.objects.get(), JULY.first, JULY.last, ())
    assert set(gap.proposal.values()) == {10_000}
    assert client.get(site + "power/").context["now"].kw == 20
    assert client.get(site + "estimate/").context["now"].limit_kw == 20


def test_the_use_pages_mark_them_and_confirmed_values_take_over(client):
    site = customer(client)
    assert "rovisional" not in client.get(site).text
    send(day_file(JULY.last, 99), day_file(DAY, 12), slot_file(AUGUST.day(3), 1, meter(1, 5)))
    months = client.get(site)
    assert [(use.kwh, use.provisional) for use, _bands in months.context["rows"]] == [(581, 49), (14880, 0)]
    for page in (months, client.get(site + "month/"), client.get(site + "day/")):
        assert "Includes provisional values." in page.text
        assert ">Provisional<" in page.text
    assert csv(client, site)[98][-2:] == ["5", "Provisional"]
    load(table(*readings(1, DAY, DAY, lambda day, slot: 11 if slot else "")))
    shown = client.get(site + "day/?day=2026-08-02").context["use"]
    assert (shown.values[:2], shown.provisional) == ([12, 11], {0})


def csv(client, site):
    text = b"".join(client.get(site + "csv/").streaming_content).decode("utf-8-sig")
    return [line.split(",") for line in text.splitlines()]


def test_the_month_so_far_and_the_demand_mail_use_them_and_say_so(client):
    site = customer(client)
    days = list(each_day(AUGUST.first, AUGUST.day(3)))
    with trial():
        load(table(*readings(1, days[0], days[-1])))
        expected = client.get(site + "estimate/").context["bill"].total
    send(*map(day_file, days))
    page = client.get(site + "estimate/")
    assert page.context["bill"].total == expected
    assert "Provisional values stand in for confirmed ones" in page.text
    DemandAlert.objects.create(user=User.objects.get(), contract=Contract.objects.get(), percent=90, language="ja")
    assert alerts.send_due(AUGUST.day(4)) == 0
    send(slot_file(AUGUST.day(4), 20, meter(1, 48)))
    assert alerts.send_due(AUGUST.day(4)) == 1
    assert "96 kW" in Mail.objects.get().body
    assert "速報値" in Mail.objects.get().body


def test_the_daily_job_forgets_old_values_and_their_files_but_no_others(clerk):
    today = date(2026, 8, 4)
    clerk.upload(day_file(today - timedelta(days=71))[1])
    clerk.confirm_upload(confirmed="on")
    load(table(*readings(last=JULY.first)))
    ImportedFile.objects.update(imported_at=timezone.now() - timedelta(days=4))
    old = ImportedFile.objects.get(kind="provisional_values").original.name
    send(day_file(today - timedelta(days=70)))
    assert point() in clerk.get("/admin/billing/unmatchedpoint/").text
    tasks.do_day(today)
    assert list(stored()) == [(point(), today - timedelta(days=70))]
    assert (ImportedFile.objects.count(), default_storage.exists(old), MeterDay.objects.count()) == (2, False, 1)
