"""The interface of the ways in which energy is priced."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import ClassVar, NamedTuple

from billing.rating.bill import BandUse, Line, LineKind
from billing.rating.part_inputs import PartInputs
from billing.rating.snapshot import Hold, Snapshot, Span


class Priced(NamedTuple):
    lines: Sequence[Line]
    bands: tuple[BandUse, ...] = ()
    """The use in the tariff's own bands, where those were priced."""


class PricedHalfHour(NamedTuple):
    place: int
    """Half hours from 0:00 on the span's first day."""
    units: int
    """The use that the line prices, for `load.kwh`."""
    price: Fraction
    spot_sen: int | None = None


class EnergyPricing(ABC):
    """One way of turning a span's use into lines. `choice.py` says which ways a span has."""

    kinds: ClassVar[tuple[LineKind, ...]]
    """The kinds of line that `price` makes."""

    @abstractmethod
    def holds(self, span: Span, snapshot: Snapshot) -> Iterable[Hold]:
        """Give every reason why the span cannot be priced this way."""

    @abstractmethod
    def price(self, part: PartInputs, snapshot: Snapshot) -> Priced:
        """Price a part whose spans have no holds."""

    @abstractmethod
    def half_hours(self, line: Line, span: Span, snapshot: Snapshot) -> Iterable[PricedHalfHour]:
        """Give, in order, the span's half hours behind one of its lines."""
