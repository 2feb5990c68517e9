"""Which of a supply point's monthly messages counts. It depends on the set of them, never on their order."""

from collections.abc import Sequence
from datetime import date
from typing import Any

from billing.models import ConfirmedUse
from tariffs.rules.months import Month, each_day

Uses = Sequence[ConfirmedUse]


def rank(use: ConfirmedUse) -> tuple[Month, int, int, bool, int]:
    """Return the sort key by which the higher of two messages wins. A file that lost its name is below every update."""
    update = -1 if use.update_number is None else use.update_number
    return use.target_month, update, use.named_day, use.partial, use.split_number


def days_of(use: ConfirmedUse) -> list[date]:
    return list(each_day(use.first, use.last)) if use.first and use.last else []


def are_rivals(one: ConfirmedUse, other: ConfirmedUse) -> bool:
    """Whether two messages cover the same days of one month. A month can have two periods, as when a contract ends."""
    return one.target_month == other.target_month and _overlap(one, other)


def _overlap(one: ConfirmedUse, other: ConfirmedUse) -> bool:
    """Whether two messages share a day. One that provides nothing overlaps any other."""
    if one.first and one.last and other.first and other.last:
        return one.first <= other.last and other.first <= one.last
    return True


def is_withdrawn(use: ConfirmedUse, uses: Uses) -> bool:
    """Whether a higher update says that nothing is provided."""
    return any(not other.first and are_rivals(use, other) and rank(other)[1] > rank(use)[1] for other in uses)


def stands(use: ConfirmedUse, uses: Uses) -> bool:
    """Whether the message counts: it provides data, and is neither outranked nor withdrawn."""
    outranked = any(other.first and are_rivals(use, other) and rank(other) > rank(use) for other in uses)
    return bool(use.first) and not outranked and not is_withdrawn(use, uses)


def owners(uses: Uses) -> dict[date, ConfirmedUse | None]:
    """Map each day to the message whose half hours count, or to None where those were withdrawn."""
    found: dict[date, ConfirmedUse | None] = {}
    for use in sorted(uses, key=rank):
        found |= dict.fromkeys(days_of(use), None if is_withdrawn(use, uses) else use)
    return found


def figures(uses: Uses) -> dict[Month, dict[str, Any]]:
    """Return, by billing month, the fields of the statement that the messages give."""
    months: dict[Month, list[ConfirmedUse]] = {}
    for use in sorted(uses, key=rank, reverse=True):
        # The same days may have come again under another target month.
        if use.month and stands(use, uses) and not any(_overlap(use, other) for other in months.get(use.month, ())):
            months.setdefault(use.month, []).append(use)
    return {month: _combined_figures(parts) for month, parts in months.items()}


def figures_of(message: ConfirmedUse, uses: Uses) -> dict[Month, dict[str, Any]]:
    """Return the figures of a message's billing month as they are without its rivals. Its digest finds it in `uses`."""
    own = next((use for use in uses if use.digest == message.digest and are_rivals(use, message)), None)
    if not (own and own.month):
        return {}
    return figures([own, *(use for use in uses if use.month == own.month and not are_rivals(use, own))])


def _combined_figures(parts: Uses) -> dict[str, Any]:
    """Merge a month's periods. Several leave the demand to the half hours, and keep a power factor only if shared."""
    factors = {use.power_factor for use in parts} - {None}
    totals = [use.total_kwh for use in parts if use.total_kwh is not None]
    found = {
        "period_start": min((use.period_start for use in parts if use.period_start), default=None),
        "period_end": max((use.period_end for use in parts if use.period_end), default=None),
        "power_factor": factors.pop() if len(factors) == 1 else None,
        "max_demand_kw": parts[0].max_demand_kw if len(parts) == 1 and parts[0].states_demand else None,
        "total_kwh": sum(totals) if len(totals) == len(parts) else None,
    }
    return {name: value for name, value in found.items() if value is not None}
