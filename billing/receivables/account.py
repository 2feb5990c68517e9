"""A customer's account, worked out from its entries. Which payment settled which debt is derived, never stored."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date

from billing.models import Entry

Kind = Entry.Kind


@dataclass
class Debt:
    """An invoice with its credit notes and replacements, a debt brought forward, or a refund."""

    entries: list[Entry]
    paid: list[tuple[Entry, int]] = field(default_factory=list)
    """What settled it, in order of date."""

    @property
    def first(self) -> Entry:
        """It fixes the debt's place in the order of payment, and other entries refer to it."""
        return self.entries[0]

    @property
    def versions(self) -> list[Entry]:
        return [entry for entry in self.entries if entry.kind != Kind.CREDIT_NOTE]

    @property
    def current(self) -> Entry:
        return self.versions[-1]

    @property
    def amount(self) -> int:
        return sum(entry.amount for entry in self.entries)

    @property
    def open(self) -> int:
        return self.amount - sum(yen for _entry, yen in self.paid)

    def unpaid(self) -> Iterator[tuple[date, int]]:
        """What is open, by due date. A replacement's new date protects only its increase."""
        paid = self.amount - self.open
        for version, yen in tranches(self.versions, [entry.amount for entry in self.versions]) if self.open else ():
            if yen > paid:
                yield version.due_date or version.day, yen - paid
            paid = max(0, paid - yen)

    def overdue(self, day: date) -> int:
        return sum(yen for due, yen in self.unpaid() if due < day)


def tranches(versions: Sequence[Entry], amounts: Sequence[int]) -> list[tuple[Entry, int]]:
    """The last amount, in the slices that each version added and no later one took away."""
    found, below = [], 0
    for place, version in enumerate(versions):
        if (top := min(amounts[place:])) > below:
            found.append((version, top - below))
            below = top
    return found


@dataclass
class Account:
    entries: list[Entry]
    debts: list[Debt]
    """Oldest first, paid or not."""
    credit: int
    """Paid, and not yet needed."""

    @property
    def balance(self) -> int:
        return sum(entry.amount for entry in self.entries)

    @property
    def deposit(self) -> int:
        return sum(entry.deposit for entry in self.entries)

    @property
    def open_debts(self) -> list[Debt]:
        return [debt for debt in self.debts if debt.open]

    @property
    def standing(self) -> list[Entry]:
        return _standing(self.entries)

    def debt(self, entry_id: int | None) -> Debt | None:
        """The one that has this entry."""
        return next((debt for debt in self.debts if any(entry.pk == entry_id for entry in debt.entries)), None)


def _standing(entries: Sequence[Entry]) -> list[Entry]:
    undone = {entry.reverses_id for entry in entries}
    return [entry for entry in entries if entry.kind != Kind.REVERSAL and entry.pk not in undone]


def work_out(entries: Iterable[Entry]) -> Account:
    """Each credit, in order of date, settles the debt that it names and then the oldest (電気標準約款 3.8(4))."""
    every = sorted(entries, key=lambda entry: entry.pk)
    debts: dict[int, Debt] = {}
    credits: list[tuple[Entry, int]] = []
    for entry in _standing(every):
        if entry.invoice_id and entry.debt_id in debts:
            debts[entry.debt_id].entries.append(entry)
        elif entry.invoice_id or entry.amount > 0:
            debts[entry.pk] = Debt([entry])
        elif entry.amount:
            credits.append((entry, -entry.amount))
    credits += [(debt.entries[-1], -debt.amount) for debt in debts.values() if debt.amount < 0]
    owed = sorted((debt for debt in debts.values() if debt.amount > 0), key=lambda d: (d.first.day, d.first.pk))
    left, oldest, spare = {debt.first.pk: debt.amount for debt in owed}, 0, 0

    def settle(debt: Debt, entry: Entry, yen: int) -> int:
        if taken := min(yen, left[debt.first.pk]):
            debt.paid.append((entry, taken))
            left[debt.first.pk] -= taken
        return yen - taken

    for entry, yen in sorted(credits, key=lambda credit: (credit[0].day, credit[0].pk)):
        if entry.debt_id in left:
            yen = settle(debts[entry.debt_id], entry, yen)
        while yen and oldest < len(owed):
            yen = settle(owed[oldest], entry, yen)
            oldest += not left[owed[oldest].first.pk]
        spare += yen
    return Account(every, owed, spare)
