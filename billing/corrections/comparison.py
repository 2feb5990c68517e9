"""An invoice's lines beside those that today's inputs give."""

from collections import Counter
from dataclasses import dataclass
from decimal import Decimal

from django.utils.translation import gettext as _

from billing.invoices.sheet import label
from billing.rating.bill import Bill, Line, LineKind
from tariffs.rules.rounding import round_to


@dataclass(frozen=True)
class LinePair:
    label: str
    old_working: str
    old: Decimal | int | None
    new_working: str
    new: Decimal | int | None

    @property
    def change(self) -> Decimal | int:
        return (self.new or 0) - (self.old or 0)


def _lines(bill: Bill | None) -> dict[tuple[str, int], Line]:
    """Key a bill's lines by label and occurrence. Interest and one-off items carry over, so they are left out."""
    seen: Counter[str] = Counter()
    found = {}
    for line, part in bill.lines if bill else ():
        if line.kind not in (LineKind.ITEM, LineKind.LATE_INTEREST):
            seen[name := label(line, part)] += 1
            found[name, seen[name]] = line
    return found


def side_by_side(old: Bill, new: Bill | None) -> list[LinePair]:
    def side(line: Line | None) -> tuple[str, Decimal | None]:
        return (line.formula, round_to(line.amount, 2)) if line else ("", None)

    left, right = _lines(old), _lines(new)
    pairs = [LinePair(key[0], *side(left.get(key)), *side(right.get(key))) for key in {**left, **right}]
    return [*pairs, LinePair(_("Total"), "", old.for_supply, "", new.for_supply if new else 0)]
