"""The reports that take short cuts give what the whole ledger does."""

import random
from datetime import date, timedelta

import pytest
from django.db.models import Q

from billing.accounting.balances import Balances
from billing.invoices import balance_sums
from billing.models import Entry
from billing.models.derived import BalanceTally
from billing.models.ledger import AccountCheckpoint
from billing.overdue import ageing, arrears
from billing.overdue.cautions import cautions
from billing.receivables import checkpoints, ledger
from customers.models import Customer

pytestmark = pytest.mark.django_db
START = date(2026, 1, 1)
DAYS = [START + timedelta(days) for days in (20, 89, 150, 215, 239, 300)]
ORDINARY = ["issue", "issue", "pay", "name"] * 3
STEPS = [*ORDINARY, "tie", "correct", "cancel", "reissue", "reverse", "opening", "refund", "negative", "deposit"]


class Books:
    """Random accounts, posted month by month, some entries backdated or ahead, with the tallies and checkpoints."""

    def __init__(self, seed, customers=60):
        self.dice, self.count = random.Random(seed), 0
        made = Customer.objects.bulk_create(
            Customer(code=f"R{n * 7 % customers:03}", name="乱") for n in range(customers)
        )
        self.ids = [each.pk for each in made]
        self.current, self.undoable = {pk: {} for pk in self.ids}, {pk: [] for pk in self.ids}
        for month in range(8):
            self.new, self.today = [], START + timedelta(30 * month + 29)
            for pk in self.ids:
                for _step in range(4):
                    self.step(pk)
            Entry.objects.bulk_create(self.new)
            if month in (1, 2, 4, 6):
                balance_sums.keep(self.today)
                checkpoints.advance(checkpoints.load(self.ids), {}, self.today)

    def add(self, pk, kind, amount, day, **more):
        self.count += 1
        due = day + timedelta(self.dice.choice([0, 30, 30, 31, 90])) if kind in ("invoice", "opening") else None
        booked = day + timedelta(self.dice.choice([0, 0, 0, 25]))
        values = {"kind": kind, "amount": amount, "day": day, "booked_on": booked, "due_date": due, **more}
        self.new.append(Entry(pk=self.count, customer_id=pk, **values))
        return self.new[-1]

    def step(self, pk):
        dice, current, undoable = self.dice, self.current[pk], self.undoable[pk]
        step = dice.choice(ORDINARY if pk % 3 == 0 else STEPS) if current else "issue"
        day = self.today - timedelta(dice.choice([0, 0, 5, 10, 20, 29, 29, 70, -15]))
        first, old = dice.choice(list(current.items())[-3:]) if current else (None, None)
        if step in ("issue", "reissue", "negative"):
            new = self.add(pk, "invoice", -30 if step == "negative" else 100, day, changed_customer=step == "reissue")
            current[new.pk] = new
        elif step in ("pay", "name", "tie"):
            named = {"name": {"debt_id": first}, "tie": {"ties": [[first, 70]]}}.get(step, {})
            undoable.append(self.add(pk, "payment", -dice.choice([40, 100, 100, 130]), day, **named))
        elif step in ("correct", "cancel"):
            self.add(pk, "credit_note", -old.amount, max(day, old.day), debt_id=first)
            del current[first]
            if step == "correct":
                current[first] = self.add(pk, "invoice", dice.choice([0, 60, 140]), max(day, old.day), debt_id=first)
        elif step == "reverse" and undoable:
            undone = undoable.pop(dice.randrange(len(undoable)))
            self.add(pk, "reversal", -undone.amount, max(day, undone.day), deposit=-undone.deposit, reverses=undone)
        elif step in ("opening", "refund"):
            undoable.append(self.add(pk, step, 50, day, deposit=7 if step == "opening" else 0))
        elif step == "deposit":
            self.add(pk, "deposit", 0, day, deposit=500)


@pytest.mark.parametrize("seed", [1, 2])
def test_ageing_is_that_of_the_whole_accounts(seed):
    ids = Books(seed).ids
    for day in DAYS:
        accounts = ledger.accounts(ids, Q(day__lte=day))
        expected = [(pk, ageing.bands(account, day)) for pk, account in accounts.items() if account.balance > 0]
        expected.sort(key=lambda row: (row[1][::-1], -row[0]), reverse=True)
        assert ageing.report(day) == expected != []


def test_receivables_are_the_sums_of_what_was_booked():
    Books(3, customers=20)
    every = list(Entry.objects.select_related("reverses"))
    for day in DAYS:
        booked = [entry for entry in every if entry.booked_on <= day]

        def sums(entries):
            return sum(entry.amount for entry in entries), sum(entry.deposit for entry in entries)

        rows = [(c.pk, *sums([e for e in booked if e.customer_id == c.pk])) for c in Customer.objects.order_by("code")]
        report = Balances(day)
        assert report.rows == [row for row in rows if row[1] or row[2]]
        assert report.brought_forward == sums([e for e in booked if (e.reverses or e).kind == "opening"])


def test_reports_read_the_tally_and_do_without_it():
    Books(4, customers=5)
    day, tally = DAYS[-1], BalanceTally.objects.latest("month")
    true = Balances(day).net
    assert balance_sums.agrees(tally)
    tally.balances[0][1] += 1
    tally.save()
    assert (Balances(day).net, balance_sums.agrees(tally)) == (true + 1, False)
    BalanceTally.objects.all().delete()
    assert Balances(day).net == true


def test_arrears_from_a_checkpoint_are_those_of_the_whole_account():
    ids, day = Books(5, customers=20).ids, START + timedelta(239)

    def read():
        found = list(arrears.of_each(ids, day))
        lines = [[(line.debt, line.due, line.yen) for line in each.unpaid] for each in found]
        return sum(len(each.account.entries) for each in found), lines, cautions(found)

    short = read()
    AccountCheckpoint.objects.all().delete()
    whole = read()
    assert short[1:] == whole[1:]
    assert short[0] < whole[0]
