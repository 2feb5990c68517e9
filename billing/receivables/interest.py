"""Late interest (電気標準約款 3.9). It waits as an unbilled item, which follows the account until it is billed."""

from collections import Counter, defaultdict
from collections.abc import Collection, Container, Iterator, Mapping
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from fractions import Fraction
from math import floor

from django.db.models import Exists, OuterRef
from django.utils import timezone

from billing.models import Entry, Item
from billing.rating.formulas import month_name
from billing.receivables.account import Account, Debt, tranches
from billing.receivables.final_items import set_apart_final_items
from customers.models import Waiver
from tariffs.rules.months import Month
from tariffs.rules.rounding import figure, round_to, tax_within

_YEAR = 365


def interest_base(*, charge: int, surcharge: int, tax_percent: Decimal) -> int:
    """Return the yen that bear interest: the charge without its surcharge, and without the tax on the rest."""
    return charge - (tax_within(charge, tax_percent) - tax_within(surcharge, tax_percent)) - surcharge


@dataclass(frozen=True)
class Interest:
    yen: int
    paid_on: date
    """When the charge was paid in full."""
    steps: tuple[str, ...]


def _slices(debt: Debt) -> Iterator[tuple[Entry, Entry, int]]:
    """Yield each slice of the charge, with the version that sets its due date and the one that sets its base."""
    versions = debt.versions
    for version, yen in tranches(versions, [each.charge for each in versions]):
        # An increase leaves the rest as it was. A decrease puts the lower charge's base in its place.
        yield version, min(versions[versions.index(version) :], key=lambda each: each.charge), yen


def interest(debt: Debt) -> Interest | None:
    """Calculate a debt's late interest. None until its charge, which is paid before its other lines, is paid off."""
    payments = [(entry, yen) for entry, yen in debt.paid if entry.kind != Entry.Kind.WRITE_OFF]
    total, steps, paid_on = Fraction(), [], None
    for dated, based, owed in _slices(debt):
        while owed:
            if not payments:
                return None
            entry, yen = payments.pop(0)
            if yen > owed:
                payments.insert(0, (entry, yen - owed))
            taken, paid_on = min(yen, owed), entry.day
            owed -= taken
            if (days := (entry.day - (dated.due_date or entry.day)).days) > 0:
                rate = Fraction(based.interest_percent) / 100 * Fraction(days, _YEAR)
                total += (amount := based.interest_base * Fraction(taken, based.charge) * rate)
                share = "" if taken == based.charge else f" × {taken:,}/{based.charge:,}"
                working = f"{based.interest_base:,}円{share} × {figure(based.interest_percent)}% × {days}日/{_YEAR}日"
                steps.append(
                    f"期日 {dated.due_date:%Y/%m/%d} 入金 {entry.day:%Y/%m/%d}: {working} = {round_to(amount, 2):,}円"
                )
    return Interest(floor(total), paid_on, tuple(steps)) if paid_on else None


@dataclass(frozen=True)
class Overbilled:
    debt: Entry
    billed: int
    owed: int


def overbilled(customer_id: int, account: Account) -> list[Overbilled]:
    """List billed interest that a payment entered late or a correction has since lowered, and is not given back."""
    billed: Counter[Entry] = Counter()
    for item in Item.objects.filter(debt__customer=customer_id).select_related("debt"):
        assert item.debt
        billed[item.debt] += item.amount
    owed = {first: _interest_on(first, account.debt(first.pk)) for first in billed}
    return [Overbilled(first, billed[first], now.yen) for first, now in owed.items() if now and now.yen < billed[first]]


def _interest_on(first: Entry, debt: Debt | None) -> Interest | None:
    """Calculate the debt's interest. One that was cancelled outright bears none."""
    return interest(debt) if debt else Interest(0, first.day, ())


def unsettled_debts(customer_ids: Collection[int]) -> defaultdict[int, set[int]]:
    """Find the entries whose interest can change though their payments do not: it is unbilled, or has a waiver.

    `update_items` needs accounts that have them. They are ids, by customer id.
    """
    rows = list(
        Item.objects.filter(invoice=None, debt__customer__in=customer_ids).values_list("debt__customer", "debt")
    )
    waivers = Waiver.objects.filter(kind__in=(Waiver.Kind.INTEREST, Waiver.Kind.OVERBILLED))
    own = Exists(waivers.filter(contract=OuterRef("contract"), month=OuterRef("month")))
    if contracts := set(waivers.filter(contract__terms__customer__in=customer_ids).values_list("contract", flat=True)):
        rows += Entry.objects.filter(own, contract__in=contracts, customer__in=customer_ids).values_list(
            "customer", "pk"
        )
    found: defaultdict[int, set[int]] = defaultdict(set)
    for customer_id, pk in rows:
        found[customer_id].add(pk)
    return found


def update_items(accounts: Mapping[int, Account], invoice_date: date = date.min) -> list[Item]:
    """Set the unbilled interest to what is owed beyond what was billed, which stays unless a waiver gives it back.

    None is added for days that have not passed by today, or by the date of the invoices that are being made.
    Returns the items that were added.
    """
    stored = list(Item.objects.filter(debt__customer__in=accounts))
    billed: Counter[int | None] = Counter()
    for item in (item for item in stored if item.invoice_id):
        billed[item.debt_id] += item.amount
    waivers: defaultdict[tuple[int | None, Month | None], set[str]] = defaultdict(set)
    for waiver in Waiver.objects.filter(contract__terms__customer__in=accounts):
        waivers[waiver.contract_id, waiver.month].add(waiver.kind)
    owed = []
    for account in accounts.values():
        debts = {debt.first.pk: debt for debt in account.debts}
        for first in (e for e in account.entries if e.contract_id and (e.pk in debts or e.pk in billed)):
            owed.append(
                _item_owed(first, debts.get(first.pk), billed[first.pk], waivers[first.contract_id, first.month])
            )
    wanted = {_item_key(item): item for item in owed if item}
    waiting = {_item_key(item): item.pk for item in stored if not item.invoice_id}
    # Replaced, never edited, so that a run which has gathered the old one cannot bill it for the new.
    Item.objects.filter(pk__in=[pk for content, pk in waiting.items() if content not in wanted]).delete()
    day = max(invoice_date, timezone.localdate())
    missing = (item for content, item in wanted.items() if content not in waiting)
    new = Item.objects.bulk_create(item for item in missing if item.day <= day or item.amount < 0)
    set_apart_final_items({item.contract_id for item in new})
    return new


def _item_key(item: Item) -> tuple[object, ...]:
    return item.debt_id, item.amount, item.day, item.steps


def _item_owed(first: Entry, debt: Debt | None, billed: int, waivers: Container[str]) -> Item | None:
    if waived := Waiver.Kind.INTEREST in waivers:
        found: Interest | None = Interest(0, first.day, ("免除",))
    else:
        found = _interest_on(first, debt)
    gives_back = waived or Waiver.Kind.OVERBILLED in waivers
    if not found or found.yen == billed or (found.yen < billed and not gives_back):
        return None
    steps = [*found.steps, *([f"請求済みの延滞利息 −{billed:,}円"] if billed else [])]
    name = "延滞利息" if found.yen > billed else "延滞利息の返還"
    return Item(
        contract_id=first.contract_id,
        kind=Item.Kind.INTEREST,
        name=f"{name}（{month_name(first.month)}）" if first.month else name,
        day=found.paid_on,
        amount=found.yen - billed,
        tax_class=Item.TaxClass.EXEMPT,
        formula=f"{(debt.current if debt else first).reference} の料金（消費税等相当額と賦課金を除く）".strip(),
        steps="\n".join(steps),
        debt=first,
    )
