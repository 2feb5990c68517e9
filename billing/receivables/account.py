"""A customer's account, worked out from its entries. Which payment settled which debt is derived, never stored."""

from bisect import insort
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date
from itertools import chain

from billing.models import Entry

Kind = Entry.Kind


@dataclass
class Debt:
    """An invoice with its credit notes and replacements, a debt brought forward, or a refund."""

    entries: list[Entry]
    paid: list[tuple[Entry, int]] = field(default_factory=list)
    """Each entry that settled some of it, with the yen, in order of date."""

    @property
    def first(self) -> Entry:
        """The entry that opened the debt. It fixes its place in the order of payment, and other entries refer to it."""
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

    @property
    def last_moved(self) -> date:
        """The day on which the debt was last billed or paid."""
        return max(entry.day for entry in (self.current, *(entry for entry, _yen in self.paid)))

    def unpaid(self) -> Iterator[tuple[date, int]]:
        """Yield each due date with the yen still open for it. A replacement's new date protects only its increase."""
        paid = self.amount - self.open
        for version, yen in tranches(self.versions, [entry.amount for entry in self.versions]) if self.open else ():
            if yen > paid:
                yield version.due_date or version.day, yen - paid
            paid = max(0, paid - yen)

    def overdue(self, day: date) -> int:
        return sum(yen for due, yen in self.unpaid() if due < day)


def tranches(versions: Sequence[Entry], amounts: Sequence[int]) -> list[tuple[Entry, int]]:
    """Split the last amount into the slices that each version added and no later one took away."""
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
    """Every debt, paid or not, oldest first."""
    credit: int
    """The yen that were paid and that no debt has needed yet."""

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
        """The entries that still count: all but reversals and what they reversed."""
        return _standing(self.entries)

    def debt(self, entry_id: int | None) -> Debt | None:
        """Find the debt that has this entry."""
        return next((debt for debt in self.debts if any(entry.pk == entry_id for entry in debt.entries)), None)


def _standing(entries: Sequence[Entry]) -> list[Entry]:
    undone = {entry.reverses_id for entry in entries}
    return [entry for entry in entries if entry.kind != Kind.REVERSAL and entry.pk not in undone]


@dataclass
class _Slice:
    """What one version added to a debt, and how much of that is still to be paid."""

    debt: Debt
    version: Entry
    left: int

    @property
    def place(self) -> tuple[date, int, int]:
        return self.debt.first.day, self.debt.first.pk, self.version.pk

    def settle(self, entry: Entry, yen: int) -> int:
        """Pay this slice with up to `yen` of the entry, and return the yen left over."""
        if taken := min(yen, self.left):
            self.debt.paid.append((entry, taken))
            self.left -= taken
        return yen - taken


def build_account(entries: Iterable[Entry]) -> Account:
    """Build an account from its entries, allocating each credit to debts (電気標準約款 3.8(4)).

    Each credit, in order of date, settles the debt that it names and then the oldest. It settles what was owed on its
    date. Only what is then spare goes to later invoices, and to later increases.
    """
    every = sorted(entries, key=lambda entry: entry.pk)
    debts, credits = _debts_and_credits(_standing(every))
    slices = {
        debt.first.pk: [_Slice(debt, *pair) for pair in tranches(debt.versions, [v.amount for v in debt.versions])]
        for debt in debts
    }
    later = deque(sorted(chain(*slices.values()), key=lambda each: (each.version.day, each.version.pk)))
    owed: deque[_Slice] = deque()
    spare = 0
    for entry, yen in credits:
        while later and later[0].version.day <= entry.day:
            insort(owed, later.popleft(), key=lambda each: each.place)
        for place, named in enumerate(slices.get(entry.debt_id or 0, ())):
            if place == 0 or named.version.day <= entry.day:
                yen = named.settle(entry, yen)
        for queue in (owed, later):
            while yen and queue:
                yen = queue[0].settle(entry, yen)
                if not queue[0].left:
                    queue.popleft()
        spare += yen
    return Account(every, sorted(debts, key=lambda debt: (debt.first.day, debt.first.pk)), spare)


def _debts_and_credits(standing: Sequence[Entry]) -> tuple[list[Debt], list[tuple[Entry, int]]]:
    """Sort entries into debts, and credits in the order in which they apply. A negative invoice is a credit."""
    debts: dict[int, Debt] = {}
    credits: list[tuple[Entry, int]] = []
    for entry in standing:
        if entry.invoice_id and entry.debt_id in debts:
            debts[entry.debt_id].entries.append(entry)
        elif entry.invoice_id or entry.amount > 0:
            debts[entry.pk] = Debt([entry])
        elif entry.amount:
            credits.append((entry, -entry.amount))
    for debt in (debt for debt in debts.values() if debt.amount < 0):
        credits += tranches(debt.versions, [-version.amount for version in debt.versions])
    written_off = {entry.debt_id: entry.day for entry in reversed(standing) if entry.kind == Kind.WRITE_OFF}

    def turn(entry: Entry) -> tuple[date, int]:
        # A payment that names a written-off debt recovers it, so it goes before the write-off.
        day = written_off.get(entry.debt_id, date.max) if entry.kind == Kind.PAYMENT else date.max
        return (day, 0) if day <= entry.day else (entry.day, entry.pk)

    return [debt for debt in debts.values() if debt.amount > 0], sorted(credits, key=lambda pair: turn(pair[0]))
