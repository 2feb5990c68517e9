"""Ageing corrected invoices from the newest debts."""

import random
from datetime import date, timedelta

import pytest
from django.db.models import Q

from billing.models import Entry
from billing.overdue import ageing
from billing.receivables import ledger
from customers.models import Customer

pytestmark = pytest.mark.django_db
DAY = date(2026, 10, 31)


class Book:
    def __init__(self, customers):
        made = Customer.objects.bulk_create(Customer(code=f"R{n}", name="乱") for n in range(customers))
        self.ids, self.entries = [each.pk for each in made], []

    def add(self, pk, kind, amount, ago, **more):
        day = DAY - timedelta(ago)
        due = day + timedelta(10) if kind == "invoice" else None
        values = {"kind": kind, "amount": amount, "day": day, "booked_on": day, "due_date": due, **more}
        self.entries.append(Entry(pk=len(self.entries) + 1, customer_id=pk, **values))
        return self.entries[-1]

    def correct(self, old, amount, ago):
        ago, first = min(ago, (DAY - old.day).days), old.debt_id or old.pk
        self.add(old.customer_id, "credit_note", -old.amount, ago, debt_id=first)
        return None if amount is None else self.add(old.customer_id, "invoice", amount, ago, debt_id=first)


def test_a_corrected_month_is_aged_without_building_accounts(monkeypatch):
    monkeypatch.delattr(ageing, "_accounts")
    book = Book(3)
    raised, lowered, cancelled = book.ids
    book.correct(book.add(raised, "invoice", 100, 30), 140, 5)
    book.add(raised, "payment", -30, 2)
    old = book.add(lowered, "invoice", 100, 60)
    book.add(lowered, "invoice", 100, 30)
    book.correct(old, 60, 5)
    book.add(cancelled, "invoice", 100, 60)
    book.correct(book.add(cancelled, "invoice", 100, 30), None, 5)
    Entry.objects.bulk_create(book.entries)
    late = [(cancelled, (0, 0, 100, 0, 0)), (lowered, (0, 100, 60, 0, 0)), (raised, (40, 70, 0, 0, 0))]
    assert ageing.report(DAY) == ageing.report(DAY, only_late=True) == late
    assert ageing.report(DAY - timedelta(50), only_late=True) == []


def test_what_an_invoice_was_overpaid_stays_with_an_older_one_when_it_is_raised():
    book = Book(1)
    (pk,) = book.ids
    book.add(pk, "invoice", 100, 60)
    overpaid = book.add(pk, "invoice", 100, 30)
    book.add(pk, "payment", -120, 20, debt_id=overpaid.pk)
    book.correct(overpaid, 140, 5)
    Entry.objects.bulk_create(book.entries)
    assert ageing.report(DAY) == [(pk, (40, 0, 80, 0, 0))]


def test_any_corrections_and_payments_are_aged_as_the_account_has_them():
    dice, book = random.Random(1), Book(600)
    for pk in book.ids:
        live, payments = [], []
        for turn in range(8):
            ago = 80 - 11 * turn + dice.choice([0, 0, 0, 0, 11, 40, -11, -30])
            step = dice.choice(["issue", "correct", "correct", "pay", "name", "reverse"]) if live else "issue"
            place = dice.choice([-1, -1, 0])
            if step == "issue":
                yen = dice.choice([100] * 8 + [0, -30])
                live.append(book.add(pk, "invoice", yen, ago, changed_customer=dice.random() < 0.05))
            elif step == "correct":
                live[place] = book.correct(live[place], dice.choice([None, -30, 0, 60, 100, 140, 140, 200]), ago)
                live = list(filter(None, live))
            elif step == "reverse" and payments:
                undone = payments.pop()
                book.add(pk, "reversal", -undone.amount, min(ago, (DAY - undone.day).days), reverses=undone)
            else:
                named = (live[place].debt_id or live[place].pk) if step == "name" else None
                payments.append(book.add(pk, "payment", -dice.choice([20, 70, 120]), ago, debt_id=named))
    Entry.objects.bulk_create(book.entries)
    for day in (DAY + timedelta(days) for days in (-40, -15, 0, 25)):
        accounts = ledger.accounts(book.ids, Q(day__lte=day))
        expected = {pk: ageing.bands(account, day) for pk, account in accounts.items() if account.balance > 0}
        assert dict(ageing.report(day)) == expected
