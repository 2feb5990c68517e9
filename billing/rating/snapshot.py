"""Everything that decides one contract's bill for one month."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from decimal import Decimal
from fractions import Fraction

from billing.rating.deals import Deal
from billing.rating.meter_statement import MeterStatement
from billing.rating.periods import Period
from billing.rating.standby_use import DeclaredUse, uses_on
from billing.rating.timeline import EquipmentEvent, Terms
from tariffs.rules.adjustment import Adjustment
from tariffs.rules.months import Month
from tariffs.rules.versions import Citation, GridPrices, Version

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
    """Days on one set of terms, and their readings. A register meter has none."""

    first: date
    last: date
    terms: Terms
    main: RowIds
    reserve: RowIds
    standby: tuple[DeclaredUse, ...] = field(default=(), kw_only=True)
    """The declared uses of standby supply that touch these days."""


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
    deal: Deal = field(default_factory=Deal)
    energy_only: bool = False
    """Whether it is the day on which the contract ends, with its use billed as an exception (電気標準約款 3.4(1))."""
    grid: GridPrices | None = None

    @property
    def needs_half_hours(self) -> bool:
        """Whether a register meter's totals cannot price it."""
        by_band = self.adjustment and self.adjustment.bands
        return bool(self.terms.reserve_point or self.standby or by_band or (self.version and self.version.spot_area))

    def cut(self, first: date, last: date) -> "Span":
        if (first, last) == (self.first, self.last):
            return self
        own = slice((first - self.first).days, (last - self.first).days + 1)
        main, reserve, spot = self.main[own], self.reserve[own], self.spot[own]
        standby = uses_on(self.standby, first, last)
        return replace(self, first=first, last=last, main=main, reserve=reserve, spot=spot, standby=standby)


@dataclass(frozen=True)
class Agreed:
    """Half hours whose values were agreed with the customer (電気標準約款 3.4(3))."""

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
    agreed: bool = False
    """Whether `kw` is the value agreed at a reduction in that month, which no demand has passed."""


@dataclass(frozen=True)
class RegisterUse:
    meter: int
    bands: tuple[str, ...]
    kwh: Fraction
    """Before the metering loss."""
    formula: str


@dataclass(frozen=True)
class Registered:
    """A month's use on a register meter."""

    basis: str
    """`read`, `agreed`, `estimated`, `averaged` over unread months, or `shared` by days with a short first period."""
    uses: tuple[RegisterUse, ...]
    read_kwh: Fraction | None = None
    """All that the reading showed, which may cover other months too."""


@dataclass(frozen=True)
class Repricing:
    """A month as it was billed, and on other terms."""

    billed: "Inputs"
    other: "Inputs"
    charge: int | None = None
    """What an earlier system billed, where it did."""
    charge_unknown: bool = False
    """An earlier system billed it, and its charge has not been imported."""


@dataclass(frozen=True)
class Rise:
    """New supply, or an increase of contract power or of equipment."""

    day: date
    from_kw: int | None
    """The kW before it: 0 for new supply. None when demand set it, so that the bill of the day before gives it."""


@dataclass(frozen=True)
class EarlyEnd:
    """An end of supply, or a fall in contract power, less than a year after a rise (電気標準約款 5.4)."""

    day: date
    ended: bool
    rises: tuple[Rise, ...]
    falls: tuple[date, ...] = ()
    """The days of earlier falls since the first rise. They have had their own settlements."""
    months: tuple[Repricing, ...] = ()
    temporary: tuple[str, ...] = ()
    """The tariffs concerned that are temporary, and so are never repriced."""
    lacking: tuple[str, ...] = ()
    """The tariffs concerned that have no counterpart."""
    waiver: str | None = None


@dataclass(frozen=True)
class ItemInput:
    """A one-off amount, tax included."""

    id: int | None
    """The item's row. None for one that only this invoice has, such as a credit note's."""
    name: str
    day: date
    amount: int
    tax_class: str
    """`taxable`, `exempt` (非課税) or `outside` (不課税)."""
    tax_percent: Decimal | None = None
    formula: str = ""
    steps: tuple[str, ...] = ()
    article: Citation | None = None
    is_interest: bool = False


@dataclass(frozen=True)
class Inputs:
    """What an invoice stores of its snapshot: resolved values, and references to half hours.

    With items and no spans, it is an invoice for the items alone.
    """

    month: Month
    spans: tuple[Span, ...]
    holidays: tuple[date, ...] = ()
    statement: MeterStatement | None = None
    history: tuple[PastDemand, ...] = ()
    stops: tuple[tuple[date, date], ...] = ()
    """The first and last billed day of each stop of supply."""
    surcharge: Decimal | None = None
    tax_percent: Decimal | None = None
    excess_waiver: str | None = None
    agreed: tuple[Agreed, ...] = ()
    changes: tuple[EquipmentEvent, ...] = ()
    registered: Registered | None = None
    true_ups: tuple[Repricing, ...] = ()
    """The estimated months that this month's reading settles."""
    early_ends: tuple[EarlyEnd, ...] = ()
    items: tuple[ItemInput, ...] = ()
    due_rule: tuple[str, int] | None = None
    """The customer's own rule for the due date, and the rule's number."""
    holds: tuple[Hold, ...] = ()
    """Faults seen while the inputs were gathered."""
    format: int = 1

    def __post_init__(self) -> None:
        if self.format != 1:
            raise ValueError(f"Unknown format {self.format}")

    @property
    def last(self) -> date:
        """The last day supplied."""
        return next(span.last for span in reversed(self.spans) if not span.energy_only)

    @property
    def offset(self) -> int:
        """What a replacement takes off, because it was carried to a later invoice and billed there."""
        return sum(item.amount for item in self.items if item.id is None)

    def every_span(self) -> Iterator[Span]:
        """Yield the month's spans, then those of the earlier months that it prices again."""
        yield from self.spans
        for month in (*self.true_ups, *(month for end in self.early_ends for month in end.months)):
            yield from (*month.billed.spans, *month.other.spans)


@dataclass(frozen=True)
class Snapshot:
    inputs: Inputs
    readings: Rows
    """Wh by row id."""
    spot_prices: Rows = field(default_factory=dict)
    """Sen per kWh by row id."""
