"""What the review of one file's meter data has found. It takes the same room however many supply points there are."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from enum import Enum, auto
from typing import Any

from django.utils.translation import gettext as _

from billing.imports.review.sites import Site
from billing.imports.review.use import Use
from billing.models import Invoice
from tariffs.rules.rounding import figure

LINES_SHOWN = 100
DOUBTS_OF_A_TOPIC = 10
_INVOICES_NAMED = 3


class Topic(Enum):
    """What a doubt is about, gravest first."""

    INVOICED = auto()
    COPIED = auto()
    REPLACED = auto()
    SIZE = auto()


@dataclass(frozen=True, slots=True)
class Line:
    """One supply point's figures over the time that the file covers, before the import and after it."""

    site: Site
    first: date
    last: date
    period: str
    before: Use
    after: Use


class Findings:
    def __init__(self) -> None:
        self._doubted: defaultdict[Topic, set[int]] = defaultdict(set)
        self._texts: defaultdict[Topic, list[str]] = defaultdict(list)
        self._lines: list[Line] = []
        self._count = 0
        self._kwh: Counter[str] = Counter()

    def doubt(self, topic: Topic, site: Site, first: date, last: date, text: str) -> None:
        """Note a doubt about a supply point's data of these days. Only its first on each topic counts."""
        if site.id not in self._doubted[topic] and len(self._texts[topic]) < DOUBTS_OF_A_TOPIC:
            self._texts[topic].append(f"{site.name(first, last)}: {text}")
        self._doubted[topic].add(site.id)

    def doubt_invoices(self, site: Site, invoices: Sequence[Invoice]) -> None:
        if not invoices:
            return
        named = ", ".join(f"{invoice.month} ({invoice})" for invoice in invoices[:_INVOICES_NAMED])
        if more := len(invoices[_INVOICES_NAMED:]):
            named = _("%(items)s and %(count)d more") % {"items": named, "count": more}
        text = _("the file changes meter data that is already invoiced: %(invoices)s. A correction may be needed.")
        self.doubt(Topic.INVOICED, site, invoices[0].period_start, invoices[-1].period_end, text % {"invoices": named})

    def doubts(self) -> Iterator[str]:
        for topic in Topic:
            yield from self._texts[topic]
            if more := len(self._doubted[topic]) - len(self._texts[topic]):
                yield _("More supply points with a caution like the one before: %(count)d.") % {"count": more}

    def add_lines(self, lines: Sequence[Line], *, in_total: bool = True) -> None:
        """Add a batch's lines once its doubts are noted. Those with doubts are kept first, then the largest changes."""
        self._count += len(lines)
        for side in ("before", "after") if in_total else ():
            known = [int(kwh * 1000) for line in lines if (kwh := getattr(line, side).kwh) is not None]
            self._kwh.update({side: sum(known)} if known else {})
        self._lines = sorted([*self._lines, *lines], key=self._rank)[:LINES_SHOWN]

    def _is_doubted(self, line: Line) -> bool:
        return any(line.site.id in points for points in self._doubted.values())

    def _rank(self, line: Line) -> tuple[bool, bool, bool, Decimal]:
        is_added = line.before == Use()
        step = Decimal(0) if is_added else abs((line.after.kwh or Decimal(0)) - (line.before.kwh or 0))
        return not self._is_doubted(line), line.before == line.after, is_added, -step

    def figures(self) -> dict[str, Any]:
        """Return the preview's table, as it is stored and as the API gives it. Empty without meter data."""
        if not self._count:
            return {}
        total = {side: _text(Decimal(wh) / 1000) for side, wh in self._kwh.items()}
        return {
            "count": self._count,
            "kwh_before": total.get("before"),
            "kwh_after": total.get("after"),
            "lines": [self._stored(line) for line in sorted(self._lines, key=self._rank)],
        }

    def _stored(self, line: Line) -> dict[str, Any]:
        contracts = line.site.contracts(line.first, line.last)
        return {
            "supply_point": line.site.number,
            "contracts": [
                {"number": each.contract_no, "site_name": each.site_name, "customer_name": each.customer_name}
                for each in contracts
            ],
            "contract_kw": line.site.contract_kw(line.first, line.last),
            "period": line.period,
            "has_caution": self._is_doubted(line),
            **{
                side: {"kwh": _text(use.kwh), "peak_kw": _text(use.kw), "power_factor": _text(use.power_factor)}
                for side, use in (("before", line.before), ("after", line.after))
            },
        }


def _text(value: Decimal | None) -> str | None:
    return None if value is None else figure(value).replace(",", "")
