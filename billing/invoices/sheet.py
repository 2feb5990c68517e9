"""A bill laid out for reading. The PDF, the portal, the admin and the export all word it from here."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date
from itertools import groupby
from typing import Any

from django.utils.translation import get_language
from django.utils.translation import gettext_lazy as _

from billing.invoices.chart import chart
from billing.invoices.particulars import particulars_of
from billing.models import Invoice, Item
from billing.rating.bill import BandUse, Bill, Line, LineKind, Part, whole_yen
from billing.rating.register_spread import counts_all_day
from billing.rating.snapshot import Inputs, Span
from billing.rating.standby_use import DeclaredUse
from common.halfhours import SLOTS, clock, consecutive, hours, slot_label
from tariffs.rules.adjustment import Adjustment
from tariffs.rules.rounding import figure

_LABELS = {
    LineKind.BASIC: _("Basic charge"),
    LineKind.WHEELING_BASIC: _("Wheeling basic charge"),
    LineKind.STANDBY_BASIC: _("Standby supply, basic charge"),
    LineKind.RESERVE_LINE: _("Reserve line, basic charge"),
    LineKind.RESERVE_SOURCE: _("Reserve source, basic charge"),
    LineKind.ENERGY: _("Energy charge (%(band)s)"),
    LineKind.MARKET_SPOT: _("Energy charge (at the market price)"),
    LineKind.MARKET_FLOOR: _("Energy charge (at the floor price)"),
    LineKind.MARKET_FEE: _("Wheeling and trading fee"),
    LineKind.SPOT_ENERGY: _("Market energy charge"),
    LineKind.SPOT_FEE: _("Market fee"),
    LineKind.WHEELING_ENERGY: _("Wheeling energy charge"),
    LineKind.STANDBY_INSPECTION: _("Standby energy (inspection, %(band)s)"),
    LineKind.STANDBY_OUTAGE: _("Standby energy (breakdown, %(band)s)"),
    LineKind.ADJUSTMENT: _("Fuel cost adjustment amount"),
    LineKind.BAND_ADJUSTMENT: _("Fuel cost adjustment amount (%(band)s)"),
    LineKind.NON_FOSSIL: _("Non-fossil value"),
    LineKind.SUBSIDY: _("Government subsidy discount"),
    LineKind.DISCOUNT: _("Negotiated discount"),
    LineKind.SURCHARGE: _("Renewable energy surcharge"),
    LineKind.RELIEF: _("Surcharge relief"),
    LineKind.EXCESS: _("Excess charge"),
    LineKind.EXCESS_WAIVED: _("Excess charge waived"),
    LineKind.TRUE_UP: _("True-up of estimated use"),
    LineKind.SETTLEMENT: _("Early-end settlement"),
    LineKind.SETTLEMENT_WAIVED: _("Early-end settlement waived"),
}


def band_name(use: BandUse) -> str:
    return use.name_en if get_language() == "en" and use.name_en else use.name


def label(line: Line, part: Part | None) -> str:
    return line.name or kind_label(line.kind, part.band_of(line) if part else None)


def kind_label(kind: LineKind, use: BandUse | None = None) -> str:
    return str(_LABELS[kind]) % {"band": band_name(use) if use else ""}


def own_standby_uses(spans: Iterable[Span], every: Sequence[Span]) -> list[DeclaredUse]:
    """List the uses on these of a bill's spans, less those before a 名義変更, as the invoice goes to the successor."""
    own = (span for span in spans if span.terms.customer_id == every[-1].terms.customer_id)
    return list(dict.fromkeys(use for span in own for use in span.standby))


def standby_time(use: DeclaredUse) -> str:
    (last, end), baseline = use.end, _("baseline %(kw)s kW") % {"kw": figure(use.baseline_kw)}
    return f"{use.day.month}/{use.day.day} {clock(use.slot)}～{last.month}/{last.day} {clock(end)} ({baseline})"


@dataclass(frozen=True)
class SheetRow:
    label: str
    line: Line
    articles: list[str]
    """The articles cited, each with the number of its text in `BillSheet.titles`."""


class BillSheet:
    def __init__(self, bill: Bill, inputs: Inputs) -> None:
        self.bill = bill
        self.terms = inputs.spans[-1].terms if inputs.spans else None
        self.registered = inputs.registered
        self.all_day_power_factor = bool(inputs.spans) and counts_all_day(inputs)
        self.end_day = next((span.first for span in inputs.spans if span.energy_only), None)
        self.stops = inputs.stops
        self.changes = inputs.changes
        self.statement = inputs.statement
        self._agreed, self._spans = inputs.agreed, inputs.spans
        self.titles: list[str] = []
        self.parts = [(part, [self._row(line, part) for line in part.lines]) for part in bill.parts]
        self.month_rows = [self._row(line, None) for line in bill.month_lines]

    def _row(self, line: Line, part: Part | None) -> SheetRow:
        self.titles += [title for title in dict.fromkeys(c.title for c in line.articles) if title not in self.titles]
        articles = [f"[{self.titles.index(cited.title) + 1}] {cited.article}".strip() for cited in line.articles]
        return SheetRow(label(line, part), line, articles)

    @property
    def tariff_names(self) -> list[str]:
        return _without_repeats(part.tariff_name for part in self.bill.parts)

    @property
    def voltages(self) -> list[str]:
        return _without_repeats(str(part.voltage_kv) for part in self.bill.parts)

    @property
    def contract_kws(self) -> list[str]:
        return _without_repeats(f"{part.contract_kw:,}" for part in self.bill.parts)

    @property
    def days(self) -> int:
        return (self.bill.last - self.bill.first).days + 1

    @property
    def bands(self) -> dict[str, int]:
        totals: dict[str, int] = {}
        for use in (use for part in self.bill.parts for use in part.bands):
            totals[band_name(use)] = totals.get(band_name(use), 0) + use.kwh
        return totals

    @property
    def standby_kws(self) -> list[str]:
        return _without_repeats(f"{span.terms.standby_kw:,}" for span in self._spans if span.terms.standby_kw)

    @property
    def standby_kwh(self) -> int:
        return sum(part.standby_kwh for part in self.bill.parts)

    @property
    def standby_uses(self) -> list[str]:
        """When standby supply was declared, and on what baseline."""
        return [standby_time(use) for use in own_standby_uses(self._spans, self._spans)]

    @property
    def bands_differ(self) -> bool:
        return any(part.bands_differ for part in self.bill.parts)

    @property
    def agreed(self) -> list[str]:
        """When the agreed half hours were. Whole days in a row are named together."""
        whole = consecutive(a.day.toordinal() for a in self._agreed if len(a.slots) == SLOTS)
        places = [(date.fromordinal(a), f"～{date.fromordinal(b):%m/%d}" if b > a else "") for a, b in whole]
        places += [(a.day, f" {hours(a.slots)}") for a in self._agreed if len(a.slots) < SLOTS]
        return [f"{day:%m/%d}{rest}" for day, rest in sorted(set(places))]

    @property
    def kwh_agreed(self) -> bool:
        return bool(self.registered and self.registered.basis == "agreed")

    @property
    def registers(self) -> list[str]:
        """Each register's working, after the names of its bands."""
        names = {use.band: band_name(use) for part in self.bill.parts for use in part.bands}
        uses = self.registered.uses if self.registered and not self.kwh_agreed else ()
        return [
            f"{'・'.join(names[band] for band in use.bands if band in names)} {use.formula}".strip() for use in uses
        ]

    @property
    def has_agreed_values(self) -> bool:
        stated = self.statement
        on_statement = stated and (stated.power_factor_agreed or stated.demand_agreed or self.kwh_agreed)
        return bool(self._agreed or on_statement)

    @property
    def peak_agreed(self) -> bool:
        return any(self.bill.peak == (a.day, slot) for a in self._agreed for slot in a.slots)

    @property
    def peak_time(self) -> str:
        """The time of the maximum demand. Empty if it fell before a 名義変更, as the invoice goes to the successor."""
        if not (self.bill.peak and self.terms):
            return ""
        day, slot = self.bill.peak
        holders = {span.terms.customer_id for span in self._spans if span.first <= day <= span.last}
        return slot_label(slot) if holders == {self.terms.customer_id} else ""

    @property
    def untaxed(self) -> list[tuple[Item.TaxClass, int]]:
        """The yen of each tax class that bears no tax, where there are any."""
        sums = [
            (tax_class, whole_yen(line for line in self.bill.month_lines if line.tax_class == tax_class))
            for tax_class in (Item.TaxClass.EXEMPT, Item.TaxClass.OUTSIDE)
        ]
        return [(tax_class, yen) for tax_class, yen in sums if yen]

    @property
    def adjustments(self) -> list[Adjustment]:
        return list(dict.fromkeys(part.adjustment for part in self.bill.parts if part.adjustment))


def _without_repeats(values: Iterable[str]) -> list[str]:
    return [value for value, _run in groupby(values)]


def bill_context(bill: Bill, inputs: Inputs) -> dict[str, Any]:
    return {"bill": bill, "sheet": BillSheet(bill, inputs)}


def invoice_context(invoice: Invoice) -> dict[str, Any]:
    """Build everything that a template needs, from the invoice's frozen data alone."""
    frozen = particulars_of(invoice)
    return {
        **bill_context(invoice.bill, invoice.inputs),
        "invoice": invoice,
        "p": frozen,
        "owed": frozen.owed,
        "chart": chart(frozen.chart) if frozen.chart else None,
        "watermark": _("SAMPLE") if frozen.demo else "",
    }
