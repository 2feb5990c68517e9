"""A booking month's sales: its invoices less its credit notes."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction

from django.utils.translation import gettext as _

from billing.accounting import booked_entries
from billing.invoices.sheet import label
from billing.rating.bill import Bill, Line, LineKind, Part
from tariffs.rules.months import Month
from tariffs.rules.rounding import figure, round_half_up

_ORDER = {kind: place for place, kind in enumerate(LineKind)}

_Key = tuple[LineKind, str, str]
"""A line's kind, band and tax class."""


def _label(line: Line, part: Part | None) -> str:
    if line.kind == LineKind.ITEM:
        untaxed = {"exempt": _("One-off items, exempt from tax"), "outside": _("One-off items, outside the tax")}
        return untaxed.get(line.tax_class) or _("One-off items, taxable")
    if line.kind == LineKind.LATE_INTEREST:
        return _("Late interest")
    return _("Recurring charges") if line.kind == LineKind.RECURRING else label(line, part)


@dataclass
class TariffSales:
    code: str
    name: str
    kwh: int = 0
    exact: dict[_Key, Fraction] = field(default_factory=dict)
    labels: dict[_Key, str] = field(default_factory=dict)

    def add(self, sign: int, line: Line, part: Part | None) -> None:
        key = (line.kind, line.band or "", line.tax_class)
        if key not in self.exact:
            self.exact[key], self.labels[key] = Fraction(), _label(line, part)
        self.exact[key] += line.amount if sign > 0 else -line.amount

    @property
    def lines(self) -> list[tuple[str, int]]:
        keys = sorted(self.exact, key=lambda key: (_ORDER[key[0]], *key[1:]))
        return [(self.labels[key], round_half_up(self.exact[key])) for key in keys]

    @property
    def total(self) -> int:
        return sum(map(round_half_up, self.exact.values()))

    def of_kind(self, kind: LineKind) -> int:
        return sum(round_half_up(amount) for key, amount in self.exact.items() if key[0] == kind)


class Sales:
    def __init__(self, month: Month) -> None:
        self.month = month
        self.total = self.invoices = self.credit_notes = 0
        self._tariffs: dict[str, TariffSales] = {}
        self._taxable: Counter[Decimal] = Counter()
        self._tax: Counter[Decimal] = Counter()
        self._untaxed: defaultdict[str, int] = defaultdict(int)
        for entries in booked_entries.in_batches(booked_entries.in_month(month).filter(invoice__isnull=False)):
            for sign, bill in booked_entries.signed_bills(entries).values():
                self._add(sign, bill)

    def _add(self, sign: int, bill: Bill) -> None:
        self.total += sign * bill.total
        self.invoices += sign > 0
        self.credit_notes += sign < 0
        for part in bill.parts:
            tariff = self._tariff(part)
            tariff.kwh += sign * part.kwh
            for line in part.lines:
                tariff.add(sign, line, part)
        for line in bill.month_lines:
            self._tariff(bill.parts[-1] if bill.parts else None).add(sign, line, None)
            if line.tax_class != "taxable":
                self._untaxed[line.tax_class] += sign * int(line.amount)
        for rate in bill.taxes:
            self._taxable[rate.percent] += sign * rate.total
            self._tax[rate.percent] += sign * rate.tax

    def _tariff(self, part: Part | None) -> TariffSales:
        code = part.tariff if part else ""
        if code not in self._tariffs:
            self._tariffs[code] = TariffSales(code, part.tariff_name if part else _("Invoice for one-off items"))
        return self._tariffs[code]

    @property
    def tariffs(self) -> list[TariffSales]:
        return sorted(self._tariffs.values(), key=lambda tariff: (not tariff.code, tariff.code))

    @property
    def rounding(self) -> int:
        """The yen by which the rows miss the total: each invoice drops its fraction, and each row is rounded alone."""
        return self.total - sum(tariff.total for tariff in self.tariffs)

    @property
    def kwh(self) -> int:
        return sum(tariff.kwh for tariff in self.tariffs)

    @property
    def tax(self) -> int:
        return self._tax.total()

    @property
    def by_tax(self) -> list[tuple[str, int, int]]:
        """Each tax class with its amount and the tax in it. They add up to the total."""
        taxable = [
            (_("Taxable at %(rate)s%%") % {"rate": figure(percent)}, self._taxable[percent], self._tax[percent])
            for percent in sorted(self._taxable, reverse=True)
        ]
        untaxed = {"exempt": _("Exempt from tax"), "outside": _("Outside the scope of tax")}
        return taxable + [(name, self._untaxed[tax_class], 0) for tax_class, name in untaxed.items()]

    @property
    def public(self) -> list[tuple[str, int]]:
        """The surcharge, its relief and the subsidy, which are settled with public bodies."""
        names = {
            LineKind.SURCHARGE: _("Renewable energy surcharge"),
            LineKind.RELIEF: _("Surcharge relief"),
            LineKind.SUBSIDY: _("Government subsidy discount"),
        }
        return [(name, sum(tariff.of_kind(kind) for tariff in self.tariffs)) for kind, name in names.items()]

    def table(self) -> Iterator[list[object]]:
        """Yield the report's rows for download, the header first. The first column says which rows add up."""
        yield [_("Section"), _("Tariff code"), _("Tariff"), _("Item"), _("Amount (yen)"), _("Tax in it (yen)"), "kWh"]
        for tariff in self.tariffs:
            yield from ([_("By line"), tariff.code, tariff.name, name, yen, "", ""] for name, yen in tariff.lines)
        yield [_("By line"), "", "", _("Rounding"), self.rounding, "", ""]
        yield from ([_("By tariff"), each.code, each.name, "", each.total, "", each.kwh] for each in self.tariffs)
        yield [_("By tariff"), "", "", _("Rounding"), self.rounding, "", ""]
        yield from ([_("By tax class"), "", "", name, yen, tax, ""] for name, yen, tax in self.by_tax)
        yield from ([_("Surcharge and subsidy"), "", "", name, yen, "", ""] for name, yen in self.public)
        yield [_("Total"), "", "", "", self.total, self.tax, self.kwh]
