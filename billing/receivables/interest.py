"""Late interest (電気標準約款 3.9). It waits as an unbilled item, which follows the account until it is billed."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from fractions import Fraction
from math import floor

from billing.models import Entry, Item
from billing.rating.formulas import month_name
from billing.receivables.account import Account, Debt, tranches
from billing.receivables.stranded import set_apart_stranded_items
from customers.models import Waiver
from tariffs.rules.rounding import figure, round_to

_YEAR = 365


def interest_base(*, charge: int, surcharge: int, tax_percent: Decimal) -> int:
    """The charge without its surcharge, and without the tax on the rest."""
    rate = Fraction(tax_percent) / (100 + Fraction(tax_percent))
    return charge - (floor(charge * rate) - floor(surcharge * rate)) - surcharge


@dataclass(frozen=True)
class Interest:
    yen: int
    paid_on: date
    """When the charge was paid in full."""
    steps: tuple[str, ...]


def _slices(debt: Debt) -> Iterator[tuple[Entry, Entry, int]]:
    """Each slice of the charge, with the version that sets its due date and the one that sets its base."""
    versions = debt.versions
    for version, yen in tranches(versions, [each.charge for each in versions]):
        # An increase leaves the rest as it was. A decrease puts the lower charge's base in its place.
        yield version, min(versions[versions.index(version) :], key=lambda each: each.charge), yen


def interest(debt: Debt) -> Interest | None:
    """None until the charge has been paid in full. Within an invoice, the charge is paid first."""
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


def bring_up_to_date(accounts: Mapping[int, Account]) -> None:
    """Make the unbilled interest what these customers owe beyond what has been billed. What is billed stays."""
    stored = list(Item.objects.filter(debt__customer__in=accounts))
    billed: Counter[int | None] = Counter()
    for item in (item for item in stored if item.invoice_id):
        billed[item.debt_id] += item.amount
    debts = [debt for account in accounts.values() for debt in account.debts if debt.first.contract_id]
    waivers = Waiver.objects.filter(contract__terms__customer__in=accounts, kind=Waiver.Kind.INTEREST)
    waived = set(waivers.values_list("contract_id", "month"))
    owed = (
        _item(debt, billed[debt.first.pk]) for debt in debts if (debt.first.contract_id, debt.first.month) not in waived
    )
    wanted = {_content(item): item for item in owed if item}
    waiting = {_content(item): item.pk for item in stored if not item.invoice_id}
    # Replaced, never edited, so that a run which has gathered the old one cannot bill it for the new.
    Item.objects.filter(pk__in=[pk for content, pk in waiting.items() if content not in wanted]).delete()
    new = Item.objects.bulk_create(item for content, item in wanted.items() if content not in waiting)
    set_apart_stranded_items({item.contract_id for item in new})


def _content(item: Item) -> tuple[object, ...]:
    return item.debt_id, item.amount, item.day, item.steps


def _item(debt: Debt, billed: int) -> Item | None:
    if not (found := interest(debt)) or found.yen <= billed:
        return None
    first, steps = debt.first, [*found.steps, *([f"請求済みの延滞利息 −{billed:,}円"] if billed else [])]
    return Item(
        contract_id=first.contract_id,
        kind=Item.Kind.INTEREST,
        name=f"延滞利息（{month_name(first.month)}）" if first.month else "延滞利息",
        day=found.paid_on,
        amount=found.yen - billed,
        tax_class=Item.TaxClass.EXEMPT,
        formula=f"{debt.current.reference} の料金（消費税等相当額と賦課金を除く）".strip(),
        steps="\n".join(steps),
        debt=first,
    )
