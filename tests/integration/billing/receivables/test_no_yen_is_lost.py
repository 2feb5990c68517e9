"""Whatever is issued, paid, reversed, corrected, refunded or written off, and in whatever order, the yen add up.

The machine keeps its own books: what each month should cost, from the tariff's prices, and the cash that moved.
"""

from datetime import date, timedelta
from fractions import Fraction
from math import floor

import pytest
from django.core.exceptions import ValidationError
from django.db import transaction
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, invariant, precondition, rule, run_state_machine_as_test

from billing.corrections.recalculation import recalculate
from billing.corrections.replacements import carry_forward, reissue
from billing.models import Invoice, Item
from billing.receivables import entries
from billing.receivables.interest import interest
from billing.verification import verify
from customers.models import Statement
from tests.support import retailer
from tests.support.accounts import TESTER, account, customer_id, pay, post
from tests.support.month_end import k1, supply
from tests.support.retailer import JULY

MONTHS = JULY.through(JULY + 3)
PICK = st.integers(0, 1000)


def cost(month, power_factor):
    kwh, price = month.length * 480, Fraction("31.67" if month.number < 10 else "30.47")
    return floor(2030 * (185 - power_factor) + kwh * (price - 8)) + floor(kwh * Fraction("4.18"))


def one(rows, pick):
    return rows[pick % len(rows)]


class Books(RuleBasedStateMachine):
    def __init__(self):
        super().__init__()
        self.savepoint = transaction.savepoint()
        self.today, self.costs, self.extras, self.cash, self.moved = date(2026, 11, 1), {}, 0, 0, []

    def teardown(self):
        findings = verify()
        transaction.savepoint_rollback(self.savepoint)
        assert findings == []

    @rule(days=st.integers(20, 60))
    def wait(self, days):
        self.today += timedelta(days)

    @precondition(lambda self: len(self.costs) < len(MONTHS))
    @rule(pick=PICK, extra=st.sampled_from([0, 33_000, -700_000]))
    def issue(self, pick, extra):
        month = one([month for month in MONTHS if month not in self.costs], pick)
        if extra:
            Item.objects.create(contract=k1(), name="項目", amount=extra)
        retailer.run(month, invoice_date=self.today)
        self.costs[month], self.extras = cost(month, 95), self.extras + extra

    @rule(yen=st.sampled_from([1, 250_000, 597_107, 1_300_000]), ago=st.integers(0, 30), pick=st.none() | PICK)
    def pay(self, yen, ago, pick):
        debts = account().debts
        named = one(debts, pick).current if debts and pick is not None else None
        self._moved(pay(yen, str(self.today - timedelta(ago)), debt=named), yen)

    @precondition(lambda self: self.moved)
    @rule(pick=PICK)
    def reverse(self, pick):
        entry, yen = self.moved.pop(pick % len(self.moved))
        post(entries.reversal(entry, day=self.today))
        self.cash -= yen

    @rule(yen=st.sampled_from([1, 50_000, 700_000]))
    def refund(self, yen):
        try:
            self._moved(post(entries.refund(customer_id(), day=self.today, yen=yen)), -yen)
        except ValidationError:
            assert yen > -account().balance - self._written_off()

    @rule(pick=PICK)
    def write_off(self, pick):
        if debts := account().open_debts:
            debt = one(debts, pick)
            post(entries.write_off(debt.first, day=self.today, yen=debt.open))

    @precondition(lambda self: self.costs)
    @rule(pick=PICK, power_factor=st.sampled_from([60, 85, 100]), carry=st.booleans())
    def correct(self, pick, power_factor, carry):
        month = one(sorted(self.costs), pick)
        Statement.objects.filter(month=month).update(power_factor=power_factor)
        if carry:
            found = recalculate(list(Invoice.objects.live_monthly().filter(month=month)))
            carry_forward([each for each in found if each.difference], author=TESTER)
        else:
            retailer.run(month, correct=True, invoice_date=self.today)
        self.costs[month] = cost(month, power_factor)

    @precondition(lambda self: self.costs)
    @rule(pick=PICK)
    def reissue(self, pick):
        reissue(one(list(Invoice.objects.live_monthly()), pick), invoice_date=self.today, author=TESTER)

    def _moved(self, entry, yen):
        self.moved.append((entry, yen))
        self.cash += yen

    def _written_off(self):
        return -sum(entry.amount for entry in account().standing if entry.kind == "write_off")

    @invariant()
    def the_yen_add_up(self):
        now, live = account(), list(Invoice.objects.filter(cancelled_at=None).exclude(kind="credit_note"))
        items = list(Item.objects.all())
        billed_interest = sum(item.amount for item in items if item.debt_id and item.invoice_id)
        to_come = sum(item.amount for item in items if not item.debt_id and not item.invoice_id)
        invoiced = sum(invoice.total for invoice in live)
        assert invoiced + to_come == sum(self.costs.values()) + self.extras + billed_interest
        assert billed_interest == sum(invoice.bill.late_interest for invoice in live)
        assert now.balance == invoiced - self.cash - self._written_off()
        assert now.balance == sum(debt.open for debt in now.debts) - now.credit
        assert not (now.credit and now.open_debts)
        for debt in now.debts:
            assert 0 <= debt.open == sum(yen for _due, yen in debt.unpaid())
            own = [item for item in items if item.debt_id == debt.first.pk]
            due = found.yen if (found := interest(debt)) else 0
            assert sum(item.amount for item in own) == max(due, sum(item.amount for item in own if item.invoice_id))


@pytest.mark.django_db
def test_no_yen_is_lost_or_created():
    supply({"effective_from": "2022-04-01"}, last=MONTHS[-1].last)
    run_state_machine_as_test(Books, settings=settings(max_examples=15, stateful_step_count=25))
