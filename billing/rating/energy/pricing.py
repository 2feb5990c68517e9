"""The interface of the ways in which energy is priced."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import Any, ClassVar, NamedTuple

from billing.rating.bill import BandUse, Line, LineKind
from billing.rating.formulas import WHOLE, Factor
from billing.rating.load import Load
from billing.rating.part_inputs import PartInputs
from billing.rating.snapshot import Hold, Snapshot, Span
from tariffs.rules.bands import BandRuns
from tariffs.rules.versions import Citation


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
    share: Fraction = Fraction(1)
    """How much of the use is billed at that price."""


class BasicFactors(NamedTuple):
    """What a part's charges by the kW are multiplied by."""

    use: Factor
    """The power factor's term, or an idle month's percentage."""
    share: Factor | None
    """The share of a whole month. None is all of it."""
    articles: tuple[Citation, ...] = ()
    """The article on proration, where there is a share."""
    standby_used: bool = False
    """Whether the month has any standby kWh."""


class EnergyPricing(ABC):
    """One way of turning a span's use into lines. `choice.py` says which ways a span has."""

    kinds: ClassVar[tuple[LineKind, ...]]
    """The kinds of line that `half_hours` can trace."""
    before_discounts: ClassVar[bool] = True
    """Whether its lines are printed above the negotiated discounts."""

    @abstractmethod
    def holds(self, span: Span, snapshot: Snapshot) -> Iterable[Hold]:
        """Give every reason why the span cannot be priced this way."""

    def basic_lines(self, part: PartInputs, factors: BasicFactors) -> Sequence[Line]:
        """Price any charges by the kW that come with it."""
        return ()

    @abstractmethod
    def price(self, part: PartInputs, snapshot: Snapshot) -> Priced:
        """Price a part whose spans have no holds."""

    @abstractmethod
    def half_hours(self, line: Line, span: Span, snapshot: Snapshot) -> Iterable[PricedHalfHour]:
        """Give, in order, the span's half hours behind one of its lines."""

    def figures(self, line: Line, span: Span) -> dict[str, Decimal]:
        """Give, by name, what else went into one of its lines, for explaining it."""
        return {}


def share_figure(share_percent: Decimal) -> dict[str, Decimal]:
    return {} if share_percent == WHOLE else {"share_percent": share_percent}


def add_by_band(units: dict[str | None, Any], layout: BandRuns, used: Load) -> None:
    """Add the load's use to each band's. The band with the most runs takes what the others leave of the total."""
    *others, last = sorted(layout, key=lambda band: len(layout[band]))
    left = used.total_units()
    for band in others:
        own = sum(map(sum, map(used.values.__getitem__, layout[band]))) * used.factor
        units[band], left = units.get(band, 0) + own, left - own
    units[last] = units.get(last, 0) + left


def at_line_price(
    line: Line, runs: Sequence[slice], used: Load, share_percent: Decimal = WHOLE
) -> Iterator[PricedHalfHour]:
    """Yield the half hours of these runs, each at the line's unit price."""
    price, share = Fraction(line.unit_price), Fraction(share_percent) / 100
    for run in runs:
        for place in range(len(used.values))[run]:
            yield PricedHalfHour(place, used.values[place] * used.factor, price, share=share)
