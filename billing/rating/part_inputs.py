"""Splitting the days billed into parts."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from fractions import Fraction
from itertools import groupby

from billing.rating import load, register_spread
from billing.rating.register_spread import ByBand
from billing.rating.snapshot import Inputs, Span
from billing.rating.timeline import ReserveKw
from tariffs.rules.rounding import whole_kw
from tariffs.rules.versions import Version, VoltagePrices


@dataclass(slots=True)
class PartInputs:
    """Neighbouring spans with the same prices and kW."""

    spans: tuple[Span, ...]
    version: Version
    contract_kw: int
    reserve_line_kw: int
    reserve_source_kw: int
    loads: Sequence[load.Load]
    main_loads: Sequence[load.Load]
    """The loads less what standby supply met."""
    registered: Sequence[ByBand]
    """The register meter's kWh by band. Like `loads`, it has an entry for every span."""
    units: int = field(init=False)
    """The exact use in the half hours."""
    kwh: int = field(init=False)
    """The whole use, rounded from its own exact sum."""

    def __post_init__(self) -> None:
        self.units = sum([each.total_units() for each in self.loads])
        on_register = sum([kwh for by_band in self.registered for kwh in by_band.values()])
        self.kwh = load.whole_kwh(self.units + on_register * load.UNITS_PER_KWH)

    @property
    def first(self) -> date:
        return self.spans[0].first

    @property
    def last(self) -> date:
        return self.spans[-2 if self.spans[-1].energy_only else -1].last

    @property
    def peak(self) -> int | None:
        """The highest demand in the part's own half hours, in kW. None if it has days on a register meter."""
        if any(span.terms.has_register for span in self.spans):
            return None
        return max(load.demand_kw(each) for each in self.main_loads if each.day <= self.last)

    @property
    def prices(self) -> VoltagePrices:
        span = self.spans[0]
        return span.deal.over(self.version.prices[span.terms.voltage_kv])

    @property
    def excess_price(self) -> Decimal:
        """The basic price on which the excess charge is worked out: with the grid's, where that is passed on."""
        grid, own = self.spans[0].grid, self.prices.basic.value
        return own + grid.basic if grid and self.version.wheeling_area is not None else own


def split(
    inputs: Inputs, loads: Sequence[load.Load], main_loads: Sequence[load.Load], measured_kws: Sequence[int]
) -> list[PartInputs]:
    """Group the spans into parts. For each span, `measured_kws` has the contract power that demand would set."""
    main_kws = [span.terms.contract_kw or kw for span, kw in zip(inputs.spans, measured_kws, strict=True)]
    registered = register_spread.spread(inputs, main_kws)

    def kws(place: int) -> tuple[int, int, int]:
        terms, main = inputs.spans[place].terms, main_kws[place]
        source = _reserve_kw(terms.reserve_source_kw, main)
        corrected = source and whole_kw(source * (1 + Fraction(terms.reserve_loss_percent) / 100))
        return main, _reserve_kw(terms.reserve_line_kw, main), corrected

    def key(place: int) -> tuple[object, ...]:
        span = inputs.spans[place]
        terms = span.terms
        prices = (terms.tariff, span.version, span.deal, span.grid)
        return span.period, prices, terms.voltage_kv, terms.co2_free, terms.contract_kw, terms.standby_kw, kws(place)

    parts, count = [], len(inputs.spans)
    for places in [list(group) for _, group in groupby(range(count), key)] if count > 1 else [[0]]:
        own, version = slice(places[0], places[-1] + 1), inputs.spans[places[0]].version
        assert version
        uses = loads[own], main_loads[own], registered[own]
        parts.append(PartInputs(inputs.spans[own], version, *kws(places[0]), *uses))
    return parts


def _reserve_kw(agreed: ReserveKw, main_kw: int) -> int:
    return main_kw if agreed == "same" else agreed or 0
