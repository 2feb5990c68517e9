"""A contract over time: which days a billing month has, and on which terms."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from decimal import Decimal
from functools import cached_property
from itertools import pairwise
from typing import Literal

from billing.rating.meter_statement import MeterStatement
from billing.rating.periods import MeteringCalendar, Period, metering_calendar
from billing.rating.standby_use import DeclaredUse, uses_on
from tariffs.rules.months import ONE_DAY, Month

ReserveKw = int | Literal["same"] | None
Conflict = tuple[Literal["gap", "overlap"], date, date]

LOOKBACK_MONTHS = 3
"""A month's first day can depend on the statements of this many months before it."""


def surcharge_year(month: Month) -> int:
    """Return the surcharge year of a billing month. It runs from the May bill to the April bill."""
    return (month - 4).year


@dataclass(frozen=True)
class Terms:
    """A contract's whole terms from one day on."""

    effective_from: date
    customer_id: int
    supply_point: str
    tariff: str
    voltage_kv: int
    metering_day: int
    contract_kw: int | None = None
    """The agreed contract power. None means that demand sets it (実量制)."""
    meter: str = "interval"
    loss_percent: Decimal = Decimal(0)
    co2_free: bool = False
    term_ends_on: date | None = None
    relief_year: int | None = None
    relief_percent: Decimal | None = None
    reserve_line_kw: ReserveKw = None
    reserve_source_kw: ReserveKw = None
    reserve_point: str | None = None
    reserve_loss_percent: Decimal = Decimal(0)
    standby_kw: int | None = None

    @property
    def has_register(self) -> bool:
        return self.meter == "register"

    @property
    def priced(self) -> tuple[object, ...]:
        """The values that decide a price or a kW, for telling whether a change of terms alters one."""
        reserve = (self.reserve_line_kw, self.reserve_source_kw, self.reserve_source_kw and self.reserve_loss_percent)
        return (self.tariff, self.voltage_kv, self.contract_kw, self.co2_free, *reserve, self.standby_kw)


@dataclass(frozen=True)
class EquipmentEvent:
    day: date
    agreed_kw: int | None = None
    """The contract power agreed at a reduction. None means that equipment was added."""


@dataclass(frozen=True)
class Stretch:
    """Supplied days within one period and one set of terms."""

    first: date
    last: date
    period: Period
    terms: Terms
    standby: tuple[DeclaredUse, ...] = ()


@dataclass(frozen=True)
class Timeline:
    terms: tuple[Terms, ...]
    """In date order, and never empty."""
    ends_on: date | None = None
    """消滅日, the first day without supply."""
    bill_next_month: bool = False
    """Whether a period that ends with its calendar month is billed as the following month."""
    statements: Mapping[tuple[str, Month], MeterStatement] = field(default_factory=dict)
    changes: tuple[EquipmentEvent, ...] = ()
    """In date order."""
    count_end_day: bool = False
    standby_uses: tuple[DeclaredUse, ...] = ()
    """In order of time."""

    _statements: dict[Month, MeterStatement | None] = field(default_factory=dict, init=False, compare=False, repr=False)
    _stretches: dict[Month, list[Stretch]] = field(default_factory=dict, init=False, compare=False, repr=False)
    """Answers already given, since a year of months asks the same questions many times."""

    @cached_property
    def _calendar(self) -> MeteringCalendar:
        moved = (new for old, new in pairwise(self.terms) if new.metering_day != old.metering_day)
        changes = tuple((terms.effective_from, terms.metering_day) for terms in moved)
        return metering_calendar(self.terms[0].metering_day, changes, self.bill_next_month)

    @cached_property
    def _cuts(self) -> list[date]:
        return sorted({*(terms.effective_from for terms in self.terms), *(change.day for change in self.changes)})

    def terms_on(self, day: date) -> Terms:
        """The terms in force; before supply began, the first ones."""
        for terms in reversed(self.terms):
            if terms.effective_from <= day:
                return terms
        return self.terms[0]

    def last_priced_change(self, day: date) -> date:
        """When the contract began or, if it has since, last changed a price or a kW, as seen on `day`."""
        changes = (
            new.effective_from
            for old, new in pairwise(self.terms)
            if new.effective_from <= day and new.priced != old.priced
        )
        return max(changes, default=self.terms[0].effective_from)

    def with_relief_for(self, terms: Terms, month: Month) -> Terms:
        """Return the terms with the month's relief, which outlasts a later year's grant (電気標準約款 別表1(3)ロ)."""
        year = surcharge_year(month)
        earlier = (old for old in reversed(self.terms) if old.effective_from <= terms.effective_from)
        running = next((old for old in earlier if (old.relief_year or year) <= year), terms)
        if running.relief_year != year:
            return terms
        return replace(terms, relief_year=year, relief_percent=running.relief_percent)

    def statement(self, month: Month) -> MeterStatement | None:
        """The month's statement. Its demand is the whole load's, and so is dropped if standby use was declared."""
        found = self._as_stated(month)
        if found and self.standby_uses and any(map(self._has_declared_use, self.stretches(month))):
            return replace(found, max_demand_kw=None, demand_agreed=False)
        return found

    def _has_declared_use(self, days: Stretch) -> bool:
        """Whether a half hour is declared, with standby contract power or without. A register has no half hours."""
        return bool(days.standby if days.terms.has_register else uses_on(self.standby_uses, days.first, days.last))

    def _as_stated(self, month: Month) -> MeterStatement | None:
        if month not in self._statements:
            self._statements[month] = self.statements.get((self.stated_point(month), month))
        return self._statements[month]

    def stated_point(self, month: Month) -> str:
        """The supply point whose statement serves the month."""
        return self.terms_on(self._calendar.end(month)).supply_point

    def periods(self, month: Month) -> list[Period]:
        """The month's metering periods: one, unless the metering day has changed."""
        regular = self._calendar.periods(month)
        if stated := self._stated(month):
            return [replace(regular[0], first=stated[0], last=stated[1])]
        first = self._end(month - 1) + ONE_DAY
        if first == regular[0].first:
            return list(regular)
        left = [period for period in regular if period.last >= first]
        return [replace(left[0], first=first), *left[1:]] if left else []

    def stretches(self, month: Month) -> list[Stretch]:
        """The days billed in the month, cut at every period's end and every change of terms or equipment."""
        if month not in self._stretches:
            found = []
            for period in self.periods(month):
                if supplied := self._supplied(period.first, period.last):
                    start, last = supplied
                    for stop in [*[day for day in self._cuts if start < day <= last], last + ONE_DAY]:
                        found.append(self._stretch(start, stop - ONE_DAY, period, self.terms_on(start)))
                        start = stop
            self._stretches[month] = found
        return self._stretches[month].copy()

    def _stretch(self, first: date, last: date, period: Period, terms: Terms) -> Stretch:
        return Stretch(first, last, period, terms, uses_on(self.standby_uses, first, last) if terms.standby_kw else ())

    def end_day(self, month: Month) -> Stretch | None:
        """The day on which the contract ends, if this month bills its use as an exception (電気標準約款 3.4(1))."""
        stretches = self.stretches(month) if self.count_end_day else []
        if not stretches or stretches[-1].last + ONE_DAY != self.ends_on or stretches[-1].terms.has_register:
            return None
        day = stretches[-1].last + ONE_DAY
        return self._stretch(day, day, stretches[-1].period, stretches[-1].terms)

    def days_billed(self, month: Month) -> tuple[date, date] | None:
        """The first and last day billed. If a statement leaves the month only disputed days, the ends of those."""
        if stretches := self.stretches(month):
            return stretches[0].first, stretches[-1].last
        conflict = self.conflict(month)
        return conflict[1:] if conflict else None

    def month_of(self, day: date) -> Month:
        """The billing month of a supplied day."""
        months = (Month.of(day) - 1).through(Month.of(day) + 2)
        return next((month for month in months if day <= self._end(month)), Month.of(day))

    def billable_days(self, first: Month | None, last: Month) -> tuple[date, date] | None:
        """The first and last supplied day of these months. With no first month, from the start of supply."""
        return self._supplied(self._end(first - 1) + ONE_DAY if first else date.min, self._end(last))

    def conflict(self, month: Month) -> Conflict | None:
        """Supplied days that the month's statement would leave unbilled or bill twice."""
        claimed = self._claimed(month)
        return (self._misdated(month) or self._gap_or_overlap(claimed[0], self._end(month - 1))) if claimed else None

    def _gap_or_overlap(self, first: date, previous_end: date) -> Conflict | None:
        if gap := self._supplied(previous_end + ONE_DAY, first - ONE_DAY):
            return ("gap", *gap)
        if overlap := self._supplied(first, previous_end):
            return ("overlap", *overlap)
        return None

    def _misdated(self, month: Month) -> Conflict | None:
        """The conflict of a statement that has none of its month's regular days: it bears another month's dates."""
        claimed, earlier = self._claimed(month), self._claimed(month - 1)
        if not claimed or (claimed[0] <= self._calendar.end(month) and claimed[1] > self._calendar.end(month - 1)):
            return None
        return self._gap_or_overlap(claimed[0], earlier[1] if earlier else self._calendar.end(month - 1))

    def _supplied(self, first: date, last: date) -> tuple[date, date] | None:
        first = max(first, self.terms[0].effective_from)
        if self.ends_on:
            last = min(last, self.ends_on - ONE_DAY)
        return (first, last) if first <= last else None

    def _claimed(self, month: Month) -> tuple[date, date] | None:
        statement = self._as_stated(month)
        return statement.period if statement else None

    def _stated(self, month: Month) -> tuple[date, date] | None:
        """Return the stated dates that replace the regular ones. Misdated ones hold their bill, and move no other."""
        claimed = self._claimed(month)
        return None if not claimed or self._misdated(month) else claimed

    def _end(self, month: Month) -> date:
        """The last day billed by this month or an earlier one."""
        if stated := self._stated(month):
            return stated[1]
        # The month before may have been stated so long that it swallows this one.
        earlier = self._stated(month - 1)
        return max(self._calendar.end(month), earlier[1] if earlier else date.min)
