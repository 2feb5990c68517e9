"""A span's spot prices in one run, and what is worked out from them once for all the contracts that share them."""

from collections.abc import Callable, Hashable, Sequence
from functools import lru_cache
from typing import Any, TypeVar

from billing.rating.snapshot import RowIds, Rows
from common.halfhours import MISSING

T = TypeVar("T")

_MOST_KEPT = 256


class SpotDays:
    def __init__(self, rows: Sequence[Sequence[int]]) -> None:
        self.sen = [price for row in rows for price in row]
        self.has_gaps = MISSING in self.sen
        self._derived: dict[Hashable, Any] = {}

    def derived(self, work: Callable[[Any, Sequence[int]], T], rule: Hashable) -> T:
        """Return `work(rule, self.sen)`, calling it only the first time."""
        if (key := (work, rule)) not in self._derived:
            self._derived[key] = work(rule, self.sen)
        found: T = self._derived[key]
        return found


_by_value = lru_cache(maxsize=_MOST_KEPT)(SpotDays)
_by_identity: dict[tuple[int, ...], tuple[SpotDays, object]] = {}
"""Each entry holds its rows, so that no other object can take their ids."""


def spot_days(ids: RowIds, spot_prices: Rows) -> SpotDays:
    """Join these rows, which never change. Identity is tried first, as hashing them takes as long as pricing them."""
    rows = [spot_prices[row] for row in ids if row is not None]
    if not (found := _by_identity.get(key := tuple(map(id, rows)))):
        if len(_by_identity) >= _MOST_KEPT:
            _by_identity.clear()
        found = _by_identity[key] = _by_value(tuple(map(tuple, rows))), rows
    return found[0]
