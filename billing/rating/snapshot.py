"""Everything that decides one contract's bill for one month."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal

from billing.rating.timeline import Period, Statement, Terms
from tariffs.rules.adjustment import Adjustment
from tariffs.rules.months import Month
from tariffs.rules.versions import Version

RowIds = tuple[int | None, ...]
"""For each day in turn, the id of an immutable row of half hours, or None where there is none."""

Rows = Mapping[int, Sequence[int]]


@dataclass(frozen=True)
class Hold:
    """Why a bill cannot be made. `reason` is public; `detail` and `facts` let a page say what to supply."""

    reason: str
    detail: str
    facts: Mapping[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Metered:
    """Days on one set of terms, and their readings."""

    first: date
    last: date
    terms: Terms
    main: RowIds
    reserve: RowIds


@dataclass(frozen=True)
class Span(Metered):
    """Days on which every input is the same. Neighbours that differ in no price or kW make one part."""

    period: Period
    tariff: str
    """The terms' tariff, or its successor once a special measure has ended."""
    version: Version | None
    adjustment: Adjustment | None = None
    subsidy: Decimal | None = None
    spot: RowIds = ()


@dataclass(frozen=True)
class Agreed:
    """Half hours whose values were agreed with the customer (3.4(3))."""

    point: str
    day: date
    slots: tuple[int, ...]
    disputed: bool
    """The meter has other values for some of them."""


@dataclass(frozen=True)
class PastDemand:
    month: Month
    kw: int | None
    """None when the month was supplied but has neither complete readings nor a stated demand."""
    statement_id: int | None = None
    reading_rows: tuple[tuple[int, int], ...] = ()
    """Runs of the ids of the readings that gave it."""


@dataclass(frozen=True)
class Inputs:
    """What an invoice stores of its snapshot: resolved values, and references to half hours."""

    month: Month
    spans: tuple[Span, ...]
    holidays: tuple[date, ...] = ()
    statement: Statement | None = None
    history: tuple[PastDemand, ...] = ()
    stops: tuple[tuple[date, date], ...] = ()
    """The first and last billed day of each stop of supply."""
    surcharge: Decimal | None = None
    tax_percent: Decimal | None = None
    excess_waiver: str | None = None
    agreed: tuple[Agreed, ...] = ()
    holds: tuple[Hold, ...] = ()
    """Faults seen while the inputs were gathered."""
    format: int = 1


@dataclass(frozen=True)
class Snapshot:
    inputs: Inputs
    readings: Rows
    """Wh by row id."""
    spot_prices: Rows = field(default_factory=dict)
    """Sen per kWh by row id."""
