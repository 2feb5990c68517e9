"""Late interest (電気標準約款 3.9). It waits as an unbilled item, which follows the account until it is billed."""

from collections import defaultdict
from collections.abc import Collection, Container, Iterator, Mapping
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from fractions import Fraction
from math import floor

from django.db.models import Exists, OuterRef, QuerySet, Sum
from django.utils import timezone

from audit.models import Approval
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
            taken, paid_on = min(yen, owed), entry.paid_on
            owed -= taken
            if (days := (paid_on - (dated.due_date or paid_on)).days) > 0:
                rate = Fraction(based.interest_percent) / 100 * Fraction(days, _YEAR)
                total += (amount := based.interest_base * Fraction(taken, based.charge) * rate)
                share = "" if taken == based.charge else f" × {taken:,}/{based.charge:,}"
                working = f"{based.interest_base:,}円{share} × {figure(based.interest_percent)}% × {days}日/{_YEAR}日"
                steps.append(
                    f"期日 {dated.due_date:%Y/%m/%d} 入金 {paid_on:%Y/%m/%d}: {working} = {round_to(amount, 2):,}円"
                )
    return Interest(floor(total), paid_on, tuple(steps)) if paid_on else None


@dataclass(frozen=True)
class Overbilled:
    debt: Entry
    billed: int
    owed: int


def overbilled(account: Account) -> list[Overbilled]:
    """List billed interest that a payment entered late or a correction has since lowered, and is not given back."""
    items = Item.objects.filter(debt__customer__in=[entry.customer_id for entry in account.entries[:1]])
    return list(_overbilled(account, _by_debt(items)))


def _overbilled(account: Account, billed: Mapping[int, int]) -> Iterator[Overbilled]:
    for first in (entry for entry in account.entries if entry.pk in billed):
        if (now := _interest_on(first, account.debt(first.pk))) and now.yen < billed[first.pk]:
            yield Overbilled(first, billed[first.pk], now.yen)


def _by_debt(items: QuerySet[Item]) -> dict[int, int]:
    """Add up items of interest by the id of their debt's first entry."""
    return dict(items.order_by().values_list("debt").annotate(Sum("amount")))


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


def update_items(accounts: Mapping[int, Account], invoice_date: date = date.min) -> list[Entry]:
    """Set the unbilled interest to what is owed beyond what was billed, which stays unless a waiver gives it back.

    None is added for days that have not passed by today, or by the date of invoices being made or asked for.
    Returns the first entries of the debts that it added an item for or found overbilled, which must stay in reach.
    """
    stored = Item.objects.filter(debt__customer__in=accounts)
    billed = _by_debt(stored.exclude(invoice=None))
    waivers: defaultdict[tuple[int | None, Month | None], set[str]] = defaultdict(set)
    for waiver in Waiver.objects.filter(contract__terms__customer__in=accounts):
        waivers[waiver.contract_id, waiver.month].add(waiver.kind)
    owed = []
    for account in accounts.values():
        debts = {debt.first.pk: debt for debt in account.debts}
        for first in (e for e in account.entries if e.contract_id and (e.pk in debts or e.pk in billed)):
            owed.append(
                _item_owed(first, debts.get(first.pk), billed.get(first.pk, 0), waivers[first.contract_id, first.month])
            )
    wanted = {_item_key(item): item for item in owed if item}
    waiting = {_item_key(item): item.pk for item in stored.filter(invoice=None)}
    # Replaced, never edited, so that a run which has gathered the old one cannot bill it for the new.
    Item.objects.filter(pk__in=[pk for content, pk in waiting.items() if content not in wanted]).delete()
    day = max(invoice_date, timezone.localdate())
    missing = [item for content, item in wanted.items() if content not in waiting]
    if any(item.day > day for item in missing):
        day = max([day, *_requested_dates()])
    new = Item.objects.bulk_create(item for item in missing if item.day <= day or item.amount < 0)
    set_apart_final_items({item.contract_id for item in new})
    too_high = (each.debt for account in accounts.values() for each in _overbilled(account, billed))
    return [*(item.debt for item in new if item.debt), *too_high]


def _requested_dates() -> Iterator[date]:
    """Yield the invoice dates of the waiting requests to issue. Their approvers must see the interest that is due."""
    waiting = Approval.objects.filter(kind="issue", status=Approval.Status.PENDING)
    return (date.fromisoformat(payload["invoice_date"]) for payload in waiting.values_list("payload", flat=True))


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
