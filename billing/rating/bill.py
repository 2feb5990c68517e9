"""The result of rating: every figure, with its working."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from enum import StrEnum
from fractions import Fraction

from billing.rating.snapshot import Hold
from tariffs.rules.adjustment import Adjustment
from tariffs.rules.months import Month
from tariffs.rules.versions import Citation


class LineKind(StrEnum):
    BASIC = "basic"
    RESERVE_LINE = "reserve_line"
    RESERVE_SOURCE = "reserve_source"
    ENERGY = "energy"
    MARKET_SPOT = "market_spot"
    MARKET_FLOOR = "market_floor"
    MARKET_FEE = "market_fee"
    ADJUSTMENT = "adjustment"
    NON_FOSSIL = "non_fossil"
    SUBSIDY = "subsidy"
    SURCHARGE = "surcharge"
    RELIEF = "relief"
    EXCESS = "excess"
    EXCESS_WAIVED = "excess_waived"


@dataclass(frozen=True)
class Line:
    kind: LineKind
    quantity: Decimal
    unit: str
    unit_price: Decimal
    """For `market_spot`, the weighted mean to the sen; the amount comes from the half hours."""
    formula: str
    articles: tuple[Citation, ...]
    amount: Fraction
    band: str | None = None


@dataclass(frozen=True)
class BandUse:
    band: str
    name: str
    name_en: str
    kwh: int


@dataclass(frozen=True)
class Part:
    """Days with one set of prices and kW."""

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

    @property
    def bands_differ(self) -> bool:
        """Whether the bands, each rounded by itself, add up to something other than the total."""
        return bool(self.bands) and sum(use.kwh for use in self.bands) != self.kwh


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
    taxes: tuple[TaxTotal, ...]

    @property
    def first(self) -> date:
        return self.parts[0].first

    @property
    def last(self) -> date:
        return self.parts[-1].last

    @property
    def kwh(self) -> int:
        return sum(part.kwh for part in self.parts)

    @property
    def contract_kw(self) -> int:
        return self.parts[-1].contract_kw

    @property
    def charge(self) -> int:
        return self.subtotal + self.surcharge

    @property
    def total(self) -> int:
        return self.charge + self.excess_charge

    @property
    def tax(self) -> int:
        return sum(rate.tax for rate in self.taxes)


@dataclass(frozen=True)
class Held:
    holds: tuple[Hold, ...]
