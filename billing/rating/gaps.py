"""Naming the half hours that a span lacks."""

from collections.abc import Iterator
from datetime import date

from billing.rating import load
from billing.rating.snapshot import Hold, RowIds, Rows, Span
from billing.rating.spot_days import spot_days
from common.halfhours import SLOTS, clock, consecutive
from tariffs.rules.months import count_days

_PLACES_NAMED = 8


def gap_facts(span: Span, ids: RowIds, rows: Rows) -> dict[str, str]:
    """Return how many half hours are missing, and the first few places. Empty when none is."""
    if len(ids) == count_days(span.first, span.last) and not load.has_gaps(ids, rows):
        return {}
    gaps = list(load.gaps(span.first, span.last, ids, rows))
    places = [
        (first, str(date.fromordinal(first)) + (f"～{date.fromordinal(last)}" if last > first else ""))
        for first, last in consecutive(day.toordinal() for day, slots in gaps if len(slots) == SLOTS)
    ]
    places += [
        (day.toordinal(), f"{day} {clock(first)}～{clock(last + 1)}")
        for day, slots in gaps
        if len(slots) < SLOTS
        for first, last in consecutive(slots)
    ]
    named = [text for _, text in sorted(places, key=lambda place: place[0])]
    return {
        "count": str(sum(len(slots) for _, slots in gaps)),
        "places": ", ".join(named[:_PLACES_NAMED]) + (", …" if len(named) > _PLACES_NAMED else ""),
    }


def spot_holds(span: Span, spot_prices: Rows) -> Iterator[Hold]:
    days = spot_days(span.spot, spot_prices)
    if days.has_gaps or len(days.sen) != SLOTS * count_days(span.first, span.last):
        yield Hold("missing_spot_price", "spot", gap_facts(span, span.spot, spot_prices))
