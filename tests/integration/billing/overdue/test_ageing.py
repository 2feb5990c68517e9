import random
from datetime import date, timedelta

import pytest
from django.db.models import Q

from billing.models import Entry
from billing.overdue import ageing, tally
from billing.receivables import checkpoints, ledger
from customers.models import Customer
from tests.support import retailer
from tests.support.accounts import pay
from tests.support.notices import sign
from tests.support.office import Staff
from tests.support.overdue import calendar, owe

pytestmark = pytest.mark.django_db
DAY = date(2026, 9, 30)
REPORT = "/admin/billing/ageingreport/"


@pytest.fixture(autouse=True)
def _signed():
    sign(retailer.contract(1), retailer.contract(2, customer_name="=架空"))


def test_each_band_takes_its_first_and_last_day():
    for place, late in enumerate((-1, 0, 1, 30, 31, 60, 61, 90, 91)):
        owe(10**place, str(DAY - timedelta(late)))
    assert ageing.report(DAY)[0].bands == (11, 1100, 110_000, 11_000_000, 100_000_000)


def test_a_report_knows_nothing_of_later_days():
    owe(100, "2026-09-04", day="2026-08-05")
    pay(100, "2026-10-01")
    assert ageing.report(date(2026, 8, 4)) == ageing.report(date(2026, 10, 1)) == []
    assert ageing.report(DAY)[0].bands == (0, 100, 0, 0, 0)


def test_paying_the_new_invoice_by_name_leaves_the_old_one_late():
    owe(100, "2026-09-04", day="2026-08-05")
    pay(100, "2026-09-20", debt=owe(100, "2026-10-05", day="2026-09-05"))
    assert ageing.report(DAY)[0].bands == (0, 100, 0, 0, 0)


def test_ordinary_accounts_are_aged_without_building_them(monkeypatch):
    for site in (1, 2):
        pay(100, "2026-08-04", site, debt=owe(100, "2026-08-04", day="2026-07-05", site=site))
        owe(100, "2026-09-04", day="2026-08-05", site=site)
        owe(100, "2026-10-05", day="2026-09-05", site=site)
    pay(100, "2026-09-04")
    monkeypatch.delattr(checkpoints, "load")
    assert [row.bands for row in ageing.report(DAY)] == [(100, 100, 0, 0, 0), (100, 0, 0, 0, 0)]


def test_the_database_and_the_ledger_age_any_account_alike():
    dice = random.Random(5)
    ids = [each.pk for each in Customer.objects.bulk_create(Customer(code=f"R{n}", name="乱") for n in range(400))]

    def entry(pk, kind, amount, ago=70, **more):
        day = DAY - timedelta(dice.randint(-5, ago))
        due = day + timedelta(dice.choice([10, 30, 30, 30, 60])) if kind == "opening" else None
        return Entry(customer_id=pk, kind=kind, amount=amount, day=day, booked_on=day, due_date=due, **more)

    add = Entry.objects.bulk_create
    debts = add(entry(pk, dice.choice(["opening"] * 9 + ["refund"]), 100) for pk in ids for _ in range(3))
    paid = add(
        entry(debt.customer_id, "payment", -dice.choice([40, 100]), debt=dice.choice([None, None, debt]))
        for debt in dice.sample(debts, 600)
    )
    undone = [each for each in dice.sample(debts + paid, 150) if each.day <= DAY]
    add(entry(each.customer_id, "reversal", -each.amount, ago=0, reverses=each) for each in undone)
    accounts = ledger.accounts(ids, Q(day__lte=DAY))
    expected = {pk: ageing.bands(account, DAY) for pk, account in accounts.items() if account.balance > 0}
    assert {row.customer_id: row.bands for row in ageing.report(DAY)} == expected


def test_they_age_corrected_and_reissued_invoices_alike():
    dice, every = random.Random(6), []
    ids = [each.pk for each in Customer.objects.bulk_create(Customer(code=f"R{n}", name="乱") for n in range(300))]

    def add(pk, kind, amount, day, **more):
        due = day + timedelta(30) if kind == "invoice" else None
        values = {"kind": kind, "amount": amount, "day": day, "booked_on": day, "due_date": due, **more}
        every.append(Entry(pk=len(every) + 1, customer_id=pk, **values))
        return every[-1]

    for pk in ids:
        current = {}
        for _step in range(6):
            step = dice.choice(["issue", "issue", "reissue", "pay", "pay", "correct"]) if current else "issue"
            day = DAY - timedelta(dice.choice([0, 10, 20, 40, 50, 70, 100]))
            if step == "pay":
                add(pk, "payment", -dice.choice([40, 100, 200]), day)
            elif step == "correct":
                first, old = dice.choice(list(current.items()))
                add(pk, "credit_note", -old.amount, max(day, old.day), debt_id=first)
                current[first] = add(pk, "invoice", dice.choice([60, 140]), max(day, old.day), debt_id=first)
            else:
                new = add(pk, "invoice", 100, day, changed_customer=step == "reissue")
                current[new.pk] = new
    Entry.objects.bulk_create(every)
    expected = {pk: ageing.bands(account, DAY) for pk, account in ledger.accounts(ids).items() if account.balance > 0}
    assert {row.customer_id: row.bands for row in ageing.report(DAY)} == expected


def test_the_page_and_the_csv_have_totals():
    owe(1000, "2026-09-04")
    owe(234, "2026-10-05", site=2)
    viewer = Staff("viewer")
    assert "1,234" in viewer.get(REPORT, {"day": DAY}).text
    assert viewer.get(REPORT, {"day": DAY, "csv": 1}).getvalue().decode().splitlines()[1:] == [
        "C1,架空商事1株式会社,0,1000,0,0,0,1000",
        "C2,'=架空,234,0,0,0,0,234",
        ",total,234,1000,0,0,0,1234",
    ]
    for day in ("", "soon", "0001-01-01"):
        assert "errorlist" in viewer.get(REPORT, {"day": day, "csv": 1}).text


def test_staff_without_a_role_see_none_of_the_lists():
    nobody = Staff("nobody")
    for name in ("ageingreport", "overdueaccount", "helddeposit", "customerstatement"):
        assert nobody.get(f"/admin/billing/{name}/").status_code == 403


def test_the_checklist_reads_a_long_ledgers_count_from_the_last_tally(monkeypatch, clerk, django_assert_num_queries):
    calendar(monkeypatch)(DAY)
    owe(1000, "2026-09-04")
    assert "Overdue accounts: 1" in clerk.get("/admin/").text
    monkeypatch.setattr(tally, "LIVE_ENTRIES", 0)
    tally.refresh(DAY)
    owe(1000, "2026-09-04", site=2)
    with django_assert_num_queries(2):
        assert tally.for_checklist(DAY)["tally"].customers == 1
    clerk.get("/admin/billing/overdueaccount/")
    assert "Overdue accounts: 2" in clerk.get("/admin/").text
