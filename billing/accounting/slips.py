"""Ledger entries as double-entry slips, independent of any accounting product."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal

from django.db.models import Q
from django.utils import translation

from billing.invoices.sales_sums import signed_bills
from billing.models import Entry
from billing.rating.bill import Bill
from billing.rating.formulas import month_name
from tariffs.pricebook import PriceBook
from tariffs.rules.rounding import apportion, tax_within

Kind = Entry.Kind


@dataclass(frozen=True)
class SlipSide:
    """The debit or the credit of a pair. `account` and `tax_class` name fields of `JournalSettings`."""

    account: str
    tax_class: str = "outside"
    percent: Decimal | None = None


@dataclass(frozen=True)
class SlipPair:
    """A debit and a credit of one amount, so that a slip cannot but balance."""

    debit: SlipSide
    credit: SlipSide
    yen: int
    tax: int = 0
    """The tax within the amount. It belongs to the side that has a rate."""

    def negated(self) -> "SlipPair":
        return replace(self, yen=-self.yen, tax=-self.tax)

    def positive(self) -> "SlipPair":
        return self if self.yen > 0 else SlipPair(self.credit, self.debit, -self.yen, -self.tax)


@dataclass(frozen=True)
class Slip:
    """One ledger entry as a journal voucher (伝票)."""

    entry_id: int
    day: date
    customer_code: str
    customer_name: str
    what: str
    pairs: tuple[SlipPair, ...]

    def change(self, side: SlipSide) -> int:
        """Return the slip's debits to that side's account, less its credits."""
        return sum(pair.yen * ((pair.debit == side) - (pair.credit == side)) for pair in self.pairs)


RECEIVABLE, DEPOSITS = SlipSide("receivable"), SlipSide("deposits")


def slips(entries: Sequence[Entry], book: PriceBook) -> list[Slip]:
    """Make the slips of a batch of entries, read with `customer` and `reverses`. One that moves nothing has none."""
    debts = _written_off([entry.reverses or entry for entry in entries])
    bills = signed_bills({entry.invoice_id for entry in (*entries, *debts.values()) if entry.invoice_id})

    def pairs(entry: Entry) -> Iterator[SlipPair]:
        if entry.reverses:
            yield from (pair.negated() for pair in pairs(entry.reverses))
        elif entry.invoice_id:
            sign, bill = bills[entry.invoice_id]
            yield from (pair if sign > 0 else pair.negated() for pair in _sale(bill))
        elif entry.kind == Kind.WRITE_OFF:
            debt = debts.get(entry.pk)
            sold = _sale(bills[debt.invoice_id][1]) if debt and debt.invoice_id else _old_sale(debt, book)
            yield from _write_off(-entry.amount, [pair for pair in sold if pair.yen > 0])
        else:
            yield from _money(entry, book)

    with translation.override("ja"):
        return [
            Slip(entry.pk, entry.booked_on, entry.customer.code, entry.customer.name, _description(entry), moved)
            for entry in entries
            if (moved := tuple(pair.positive() for pair in pairs(entry) if pair.yen))
        ]


def _description(entry: Entry) -> str:
    kind = f"{entry.reverses.get_kind_display()}の取消" if entry.reverses else entry.get_kind_display()
    late = f"({entry.day:%Y/%m/%d})" if entry.day != entry.booked_on else ""
    month = month_name(entry.month) if entry.month else ""
    return " ".join(filter(None, [kind, entry.reference, month, late]))


def _sale(bill: Bill) -> Iterator[SlipPair]:
    for rate in bill.taxes:
        yield SlipPair(RECEIVABLE, SlipSide("sales", "taxable", rate.percent), rate.total, rate.tax)
    yield SlipPair(RECEIVABLE, SlipSide("interest", "exempt"), bill.late_interest)
    for tax_class, shown_apart in (("exempt", bill.late_interest), ("outside", 0)):
        yen = int(sum(line.amount for line in bill.month_lines if line.tax_class == tax_class))
        yield SlipPair(RECEIVABLE, SlipSide("other_income", tax_class), yen - shown_apart)


def _old_sale(debt: Entry | None, book: PriceBook) -> Iterator[SlipPair]:
    """Yield the pairs of the sale behind a debt brought forward. Only its charge is known to have borne tax."""
    if debt:
        yield SlipPair(RECEIVABLE, SlipSide("sales", "taxable", book.tax_percent(debt.day)), debt.charge)
        yield SlipPair(RECEIVABLE, SlipSide("other_income"), debt.amount - debt.charge)


def _written_off(entries: Sequence[Entry]) -> dict[int, Entry]:
    """Map each write-off's id to the entry of its debt's invoice as it stood then."""
    write_offs = [entry for entry in entries if entry.kind == Kind.WRITE_OFF]
    ids = {entry.debt_id for entry in write_offs}
    versions = list(Entry.objects.filter(Q(pk__in=ids) | Q(debt__in=ids, kind=Kind.INVOICE))) if ids else []
    return {
        entry.pk: version
        for entry in write_offs
        for version in versions
        if entry.debt_id in (version.pk, version.debt_id) and version.pk < entry.pk
    }


def _write_off(yen: int, sold: Sequence[SlipPair]) -> Iterator[SlipPair]:
    """Yield the pairs of a bad debt. Tax comes back only on the share that was taxed, and at the rate of the sale."""
    taxed = [pair for pair in sold if pair.credit.percent is not None]
    rest = sum(pair.yen for pair in sold if pair.credit.percent is None)
    *shares, untaxed = apportion(yen, [*(pair.yen for pair in taxed), rest]) if sold else [yen]
    for pair, share in zip(taxed, shares, strict=True):
        percent = pair.credit.percent
        yield SlipPair(SlipSide("bad_debt", "bad_debt", percent), RECEIVABLE, share, tax_within(share, percent))
    yield SlipPair(SlipSide("bad_debt"), RECEIVABLE, untaxed)


def _money(entry: Entry, book: PriceBook) -> Iterator[SlipPair]:
    bank = SlipSide(entry.method or Entry.Method.TRANSFER.value)
    other = DEPOSITS if entry.deposit else RECEIVABLE
    yield SlipPair(bank, other, entry.received)
    if entry.fee:
        percent = book.tax_percent(entry.day)
        fee = SlipSide("fee") if percent is None else SlipSide("fee", "fee", percent)
        yield SlipPair(fee, other, entry.fee, tax_within(entry.fee, percent))
    if entry.deposit:
        yield SlipPair(RECEIVABLE, DEPOSITS, entry.amount)
