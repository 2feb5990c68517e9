"""A customer's account, worked out from its entries. Which payment settled which debt is derived, never stored."""

from bisect import insort
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from copy import copy
from dataclasses import dataclass, field
from datetime import date
from heapq import merge
from itertools import accumulate, chain
from operator import itemgetter

from billing.models import Entry

Kind = Entry.Kind

_UNSAVED = 2**62
"""Where the ids of unsaved entries begin, so that they count as posted last."""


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
    def is_written_off(self) -> bool:
        """Whether any of it is."""
        return any(entry.kind == Kind.WRITE_OFF for entry, _yen in self.paid)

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

    def after(self, unsaved: Iterable[Entry]) -> "Account":
        """Build the account as it will be once these entries are posted. Its `entries` end with copies of them."""
        copies = [copy(entry) for entry in unsaved]
        for pk, entry in enumerate(copies, _UNSAVED + len(self.entries)):
            entry.pk = pk
        return build_account([*self.entries, *copies])


def _standing(entries: Sequence[Entry]) -> list[Entry]:
    undone = {entry.reverses_id for entry in entries}
    return [entry for entry in entries if entry.kind != Kind.REVERSAL and entry.pk not in undone]


def _is_correction(version: Entry, debt: Debt) -> bool:
    return version is not debt.first or version.changed_customer


@dataclass
class _Slice:
    """What one version added to a debt, and how much of that is still to be paid."""

    debt: Debt
    version: Entry
    left: int
    arrival: tuple[date, int]
    """Its turn among all slices: by date, but a correction's comes after all that was billed before it."""

    @property
    def is_increase(self) -> bool:
        return _is_correction(self.version, self.debt)

    @property
    def place(self) -> tuple[date, int]:
        """The turn of its debt, which an increase takes for the credits that follow it."""
        return self.debt.first.day, self.debt.first.pk

    def precedes(self, credit: Entry) -> bool:
        """Whether it came before the credit, both in date and in the order of posting."""
        return self.version.day <= credit.day and self.version.pk < credit.pk


def _settle(slices: Iterable[_Slice], credit: Entry, yen: int) -> int:
    """Pay the slices in turn with up to `yen` of the credit, and return the yen that they took."""
    left = yen
    for each in slices if yen else ():
        if taken := min(left, each.left):
            each.debt.paid.append((credit, taken))
            each.left -= taken
            if not (left := left - taken):
                break
    return yen - left


def build_account(entries: Iterable[Entry]) -> Account:
    """Build an account from its entries, allocating each credit to debts (電気標準約款 3.8(4)).

    Each credit, in order of date, settles the debts that it is tied to and then the oldest. A correction's increase
    has its original's place only for a credit that follows it. Of any other it gets what is spare, so it never takes
    a payment off another invoice. All of an invoice that came from another customer counts as an increase.
    """
    every = sorted(entries, key=lambda entry: entry.pk)
    debts, credits = _debts_and_credits(_standing(every))
    slices = _slices(debts)
    waiting = deque(sorted(chain(*slices.values()), key=lambda each: each.arrival))
    coming = deque(sorted((each for each in waiting if each.is_increase), key=lambda each: each.version.day))
    increases: list[_Slice] = []
    spare = 0
    for credit, yen in credits:
        for debt_id, most in _ties(credit):
            named = (s for s in slices.get(debt_id, ()) if s.version is s.debt.first or s.precedes(credit))
            yen -= _settle(named, credit, min(yen, most))
        while coming and coming[0].version.day <= credit.day:
            insort(increases, coming.popleft(), key=lambda each: (each.place, each.version.pk))
        while waiting and not waiting[0].left:
            waiting.popleft()
        if yen:
            increases = [each for each in increases if each.left]
            in_place = [(each.place, each) for each in increases if each.precedes(credit)]
            in_turn = merge(((each.arrival, each) for each in waiting), in_place, key=itemgetter(0))
            spare += yen - _settle(map(itemgetter(1), in_turn), credit, yen)
    return Account(every, sorted(debts, key=lambda debt: (debt.first.day, debt.first.pk)), spare)


def _ties(credit: Entry) -> list[tuple[int, int]]:
    """List the debts that a credit settles first, each as its first entry's id and the most yen that it takes."""
    named = [(credit.debt_id, abs(credit.amount))] if credit.debt_id else []
    return [*(credit.ties or ()), *named]


def _slices(debts: Sequence[Debt]) -> dict[int, list[_Slice]]:
    """Split each debt into its slices, by the id of its first entry."""
    billed = sorted((version.pk, version.day) for debt in debts for version in debt.versions)
    latest = dict(zip((pk for pk, _day in billed), accumulate((day for _pk, day in billed), max), strict=True))
    return {
        debt.first.pk: [
            _Slice(
                debt, version, yen, (latest[version.pk] if _is_correction(version, debt) else version.day, version.pk)
            )
            for version, yen in tranches(debt.versions, [each.amount for each in debt.versions])
        ]
        for debt in debts
    }


def _debts_and_credits(standing: Sequence[Entry]) -> tuple[list[Debt], list[tuple[Entry, int]]]:
    """Sort entries into debts, and credits in the order in which they apply. A negative invoice is a credit."""
    debts: dict[int, Debt] = {}
    credits: list[tuple[Entry, int]] = []
    for entry in standing:
        is_document = entry.kind in (Kind.INVOICE, Kind.CREDIT_NOTE)
        if is_document and entry.debt_id in debts:
            debts[entry.debt_id].entries.append(entry)
        elif is_document or entry.amount > 0:
            debts[entry.pk] = Debt([entry])
        elif entry.amount:
            credits.append((entry, -entry.amount))
    for debt in (debt for debt in debts.values() if debt.amount < 0):
        credits += tranches(debt.versions, [-version.amount for version in debt.versions])
    written_off = {entry.debt_id: entry.day for entry in reversed(standing) if entry.kind == Kind.WRITE_OFF}

    def turn(entry: Entry) -> tuple[date, int]:
        # A payment that is tied to a written-off debt recovers it, so it goes before the write-off.
        tied = _ties(entry) if written_off and entry.kind == Kind.PAYMENT else ()
        day = min((written_off.get(debt_id, date.max) for debt_id, _yen in tied), default=date.max)
        return (day, 0) if day <= entry.day else (entry.day, entry.pk)

    return [debt for debt in debts.values() if debt.amount > 0], sorted(credits, key=lambda pair: turn(pair[0]))
