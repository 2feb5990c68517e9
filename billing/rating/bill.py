"""The result of rating: every figure, with its working."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from enum import StrEnum
from fractions import Fraction
from typing import Any

from billing.rating.snapshot import Hold
from tariffs.rules.adjustment import Adjustment
from tariffs.rules.months import Month
from tariffs.rules.versions import SEASONS, Citation


class LineKind(StrEnum):
    BASIC = "basic"
    WHEELING_BASIC = "wheeling_basic"
    STANDBY_BASIC = "standby_basic"
    RESERVE_LINE = "reserve_line"
    RESERVE_SOURCE = "reserve_source"
    ENERGY = "energy"
    MARKET_SPOT = "market_spot"
    MARKET_FLOOR = "market_floor"
    MARKET_FEE = "market_fee"
    SPOT_ENERGY = "spot_energy"
    SPOT_FEE = "spot_fee"
    WHEELING_ENERGY = "wheeling_energy"
    STANDBY_INSPECTION = "standby_inspection"
    STANDBY_OUTAGE = "standby_outage"
    ADJUSTMENT = "adjustment"
    BAND_ADJUSTMENT = "band_adjustment"
    NON_FOSSIL = "non_fossil"
    SUBSIDY = "subsidy"
    DISCOUNT = "discount"
    RECURRING = "recurring"
    SURCHARGE = "surcharge"
    RELIEF = "relief"
    EXCESS = "excess"
    EXCESS_WAIVED = "excess_waived"
    TRUE_UP = "true_up"
    SETTLEMENT = "settlement"
    SETTLEMENT_WAIVED = "settlement_waived"
    ITEM = "item"
    LATE_INTEREST = "late_interest"


ENERGY_KINDS = (
    *(LineKind.ENERGY, LineKind.MARKET_SPOT, LineKind.MARKET_FLOOR, LineKind.MARKET_FEE),
    *(LineKind.SPOT_ENERGY, LineKind.SPOT_FEE),
)
"""The tariff's own charges for the main supply's energy."""
STANDBY_ENERGY_KINDS = (LineKind.STANDBY_INSPECTION, LineKind.STANDBY_OUTAGE)
ADJUSTMENT_KINDS = (LineKind.ADJUSTMENT, LineKind.BAND_ADJUSTMENT)


@dataclass(frozen=True)
class Line:
    kind: LineKind
    quantity: Decimal
    unit: str
    unit_price: Decimal
    """For `market_spot` and `spot_energy`, the weighted mean to the sen; the amount comes from the half hours."""
    formula: str
    articles: tuple[Citation, ...]
    amount: Fraction
    band: str | None = None
    name: str = ""
    """The line's label in staff's own wording, for a recurring line or an item."""
    steps: tuple[str, ...] = ()
    """Working that is too long for the formula."""
    day: date | None = None
    tax_class: str = "taxable"


def lump_sum(kind: LineKind, amount: int, formula: str, articles: tuple[Citation, ...], **more: Any) -> Line:
    return Line(kind, Decimal(1), "式", Decimal(amount), formula, articles, Fraction(amount), **more)


def whole_yen(lines: Iterable[Line]) -> int:
    """The sum of lines that are each whole yen."""
    return sum([int(line.amount) for line in lines])


@dataclass(frozen=True)
class BandUse:
    band: str
    name: str
    name_en: str
    kwh: int


@dataclass(frozen=True)
class Part:
    """A priced run of days with one set of prices and kW."""

    first: date
    last: date
    tariff: str
    tariff_name: str
    voltage_kv: int
    contract_kw: int
    kwh: int
    bands: tuple[BandUse, ...]
    adjustment: Adjustment | None
    lines: tuple[Line, ...]
    version: int | None = None
    """The id of its tariff version. A bill that was stored without it has that only in its inputs."""

    @property
    def bands_differ(self) -> bool:
        """Whether the bands, each rounded by itself, add up to something other than the total."""
        return bool(self.bands) and sum(use.kwh for use in self.bands) + self.standby_kwh != self.kwh

    @property
    def standby_kwh(self) -> int:
        return sum(int(line.quantity) for line in self.lines if line.kind in STANDBY_ENERGY_KINDS)

    def band_of(self, line: Line) -> BandUse | None:
        """Find a line's band: the tariff's, the adjustment scheme's, or a season of standby supply."""
        if line.band and line.kind in STANDBY_ENERGY_KINDS:
            return BandUse(line.band, *SEASONS[line.band], int(line.quantity))
        if self.adjustment and line.kind == LineKind.BAND_ADJUSTMENT:
            own = next(each for each in self.adjustment.bands if each.band == line.band)
            return BandUse(own.band, own.name, own.name_en, int(line.quantity))
        return next((use for use in self.bands if use.band == line.band), None)


@dataclass(frozen=True)
class TaxTotal:
    percent: Decimal
    total: int
    """Tax included."""
    tax: int


@dataclass(frozen=True)
class Bill:
    month: Month
    parts: tuple[Part, ...]
    """Empty on an invoice for items alone."""
    month_lines: tuple[Line, ...]
    """The lines that belong to no part. Each is whole yen."""
    idle: bool
    max_demand_kw: int
    peak: tuple[date, int] | None
    """The day and slot of the maximum demand; None when a statement gave it, or nothing was used."""
    contract_kw_month: Month | None
    """Under 実量制, the month whose demand set the contract power."""
    power_factor: int
    subtotal: int
    """The parts' lines, summed exactly and floored."""
    surcharge: int
    excess_charge: int
    taxes: tuple[TaxTotal, ...] = ()
    contract_kw_agreed: bool = False
    """Under 実量制, whether the kW agreed at a reduction in `contract_kw_month` set the contract power instead."""

    @property
    def first(self) -> date:
        return self.parts[0].first if self.parts else min(line.day for line in self.month_lines if line.day)

    @property
    def last(self) -> date:
        return self.parts[-1].last if self.parts else max(line.day for line in self.month_lines if line.day)

    @property
    def lines(self) -> list[tuple[Line, Part | None]]:
        of_parts = ((line, part) for part in self.parts for line in part.lines)
        return [*of_parts, *((line, None) for line in self.month_lines)]

    @property
    def figures(self) -> tuple[object, ...]:
        """The numbers by which two bills are compared: all but the wording, which a later release may improve."""
        lines = [(line.kind, line.quantity, line.amount) for line, _part in self.lines]
        return lines, self.total, self.taxes, self.kwh, self.max_demand_kw, self.contract_kw, self.power_factor

    def kw_on(self, day: date) -> int | None:
        return next((part.contract_kw for part in self.parts if part.first <= day <= part.last), None)

    def _sum(self, kind: LineKind) -> int:
        return whole_yen([line for line in self.month_lines if line.kind == kind])

    @property
    def true_up(self) -> int:
        return self._sum(LineKind.TRUE_UP)

    @property
    def settlement(self) -> int:
        return self._sum(LineKind.SETTLEMENT)

    @property
    def one_off(self) -> int:
        return self._sum(LineKind.ITEM)

    @property
    def late_interest(self) -> int:
        return self._sum(LineKind.LATE_INTEREST)

    @property
    def for_supply(self) -> int:
        """The total without interest and one-off items. It is what a correction compares."""
        return self.charge + self.excess_charge + self.true_up + self.settlement

    @property
    def untaxed(self) -> int:
        return self.total - sum(rate.total for rate in self.taxes)

    @property
    def kwh(self) -> int:
        return sum(part.kwh for part in self.parts)

    @property
    def contract_kw(self) -> int:
        return self.parts[-1].contract_kw if self.parts else 0

    @property
    def charge(self) -> int:
        return self.subtotal + self.surcharge

    @property
    def total(self) -> int:
        return self.for_supply + self.one_off + self.late_interest

    @property
    def tax(self) -> int:
        return sum(rate.tax for rate in self.taxes)


@dataclass(frozen=True)
class Held:
    """The result of rating when no bill can be made: every reason why."""

    holds: tuple[Hold, ...]
