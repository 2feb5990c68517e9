"""The fuel cost adjustment (燃料費等調整, 電気標準約款 別表2): a month's unit prices, with their working."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from enum import StrEnum
from fractions import Fraction
from typing import Protocol

from common.halfhours import MISSING, SLOTS, consecutive
from tariffs.rules.bands import Calendar
from tariffs.rules.months import Month, each_day
from tariffs.rules.rounding import figure, round_half_up, round_to
from tariffs.rules.schemes import FUEL_KINDS, BlankComponent, Component, ComponentKind, FixedComponent, Scheme, Term
from tariffs.rules.versions import Citation

ALL_HOURS = ""
"""Stands for the all-hours price wherever a band's code can."""

INDEX_STEPS = ("index", "coefficient")
"""The names of the steps that read a monthly index. Their formula is the index's code."""


class Indices(Protocol):
    def fuel(self, start: Month, months: int) -> Sequence[Decimal] | None:
        """Return the average prices of crude, LNG and coal over these months."""

    def spot(self, area: str, day: date) -> tuple[int, Sequence[int]] | None:
        """Return the stored row's id and the day's spot prices in sen."""

    def index(self, code: str, month: Month) -> Decimal | None:
        """Return a monthly index's value."""

    def holidays_within(self, first: date, last: date) -> tuple[date, ...]:
        """Return the national holidays among these days."""


class Lack(StrEnum):
    """Why a component has no price."""

    FIGURES = "figures"
    FUEL = "fuel"
    SPOT = "spot"
    INDEX = "index"
    HALF_HOURS = "half_hours"
    """The band has none in the window."""


@dataclass(frozen=True)
class Step:
    name: str
    formula: str
    value: Decimal


@dataclass(frozen=True)
class ComponentWorking:
    """The calculation of one component for one month, or for one of its bands. Its price is None if it `lacks` any."""

    kind: ComponentKind
    first: date
    last: date
    """With `first`, the window. A component that has none has the billing month."""
    article: str
    steps: tuple[Step, ...] = ()
    unit_price: Decimal | None = None
    missing_from: date | None = None
    """The first day without a fuel or spot price."""
    spot_rows: tuple[tuple[int, int], ...] = ()
    """Runs of the ids of the spot price rows that were averaged. Of a component's bands, only the first has them."""
    band: str = ALL_HOURS
    lacks: Lack | None = None
    index: str = ""
    """The monthly index that has no value for the month in which the window ends."""

    @property
    def has_window(self) -> bool:
        return self.kind != ComponentKind.FIXED and self.lacks != Lack.FIGURES


@dataclass(frozen=True)
class BandPrice:
    band: str
    name: str
    name_en: str
    unit_price: Decimal | None
    entered: bool = False


@dataclass(frozen=True)
class Adjustment:
    scheme: str
    name: str
    article: Citation
    unit_price: Decimal | None
    """The all-hours price."""
    entered: bool = False
    components: tuple[ComponentWorking, ...] = ()
    """The workings of the prices that were not entered."""
    bands: tuple[BandPrice, ...] = ()
    calendar: Calendar | None = None
    edition: int | None = None
    """The id of the edition, if anything was taken from one."""

    @property
    def has_all_hours(self) -> bool:
        """Whether there is an all-hours price to show. With only banded components there is none, and it is 0."""
        return self.entered or not self.bands or any(not working.band for working in self.components)

    def unknown(self, bands: Collection[str | None] | None = None) -> list[str]:
        """List the prices that are unknown: `ALL_HOURS`, and the codes of these bands or of any."""
        found = [ALL_HOURS] if self.unit_price is None else []
        return found + [b.band for b in self.bands if b.unit_price is None and (bands is None or b.band in bands)]

    def lacking(self, bands: Collection[str | None] | None = None) -> list[ComponentWorking]:
        """List the workings that leave those prices unknown."""
        unknown = self.unknown(bands)
        return [working for working in self.components if working.lacks and working.band in unknown]

    def workings(self, band: str = ALL_HOURS) -> list[ComponentWorking]:
        return [working for working in self.components if working.band == band]

    def prices(self) -> list[BandPrice]:
        """List every price: the all-hours one, which has no name, and then each band's."""
        all_hours = BandPrice(ALL_HOURS, "", "", self.unit_price, self.entered)
        return [all_hours, *self.bands] if self.has_all_hours else [*self.bands]


def adjustment(
    *,
    scheme: Scheme,
    month: Month,
    indices: Indices,
    entered: Mapping[str, Decimal] | None = None,
    day_one: bool = False,
) -> Adjustment:
    """Work out a billing month's adjustment. Each price is the one `entered` for its band, else the formula's."""
    entered, edition = entered or {}, scheme.edition_for(month)
    if not edition and entered.keys() - {ALL_HOURS} and (ended := scheme.last_started(month)):
        edition = replace(ended, components=())  # Its formula has ended, but prices are still entered by its bands.
    calendar = edition.calendar if edition else None
    rules = {rule.band: rule for rule in calendar.bands} if calendar else {}
    workings: list[ComponentWorking] = []
    for term in edition.components if edition else ():
        if bands := [band for band in (rules if term.by_band else [ALL_HOURS]) if band not in entered]:
            workings += _work(term, month, day_one, bands, calendar, indices)

    def price(band: str) -> Decimal | None:
        if band in entered or not (edition and edition.components):
            return entered.get(band)
        prices = [working.unit_price for working in workings if working.band == band]
        return None if None in prices else sum(filter(None, prices), Decimal("0.00"))

    return Adjustment(
        scheme=scheme.code,
        name=scheme.name,
        article=scheme.article,
        unit_price=price(ALL_HOURS),
        entered=ALL_HOURS in entered,
        components=tuple(workings),
        bands=tuple(BandPrice(code, r.name, r.name_en, price(code), code in entered) for code, r in rules.items()),
        calendar=calendar,
        edition=edition.id if edition and (workings or calendar) else None,
    )


def _work(
    term: Term, month: Month, day_one: bool, bands: Sequence[str], calendar: Calendar | None, indices: Indices
) -> Iterator[ComponentWorking]:
    """Yield the component's working for each of the bands."""
    if isinstance(term, FixedComponent):
        step = Step("unit_price", figure(term.yen_per_kwh, places=2), round_to(term.yen_per_kwh, 2))
        yield ComponentWorking(ComponentKind.FIXED, month.first, month.last, term.article, (step,), step.value)
    elif isinstance(term, BlankComponent):
        blank = ComponentWorking(term.kind, month.first, month.last, term.article, lacks=Lack.FIGURES)
        yield from (replace(blank, band=band) for band in bands)
    else:
        begun = ComponentWorking(term.kind, *term.window.days(month, day_one=day_one), term.article)
        if term.kind == ComponentKind.MARKET:
            averages = _market(term, begun, bands, calendar, indices)
        else:
            averages = [(_fuel if term.kind in FUEL_KINDS else _index)(term, begun, indices)]
        yield from (_priced(term, average, month, indices) for average in averages)


def _fuel(component: Component, working: ComponentWorking, indices: Indices) -> ComponentWorking:
    published = indices.fuel(Month.of(working.first), component.window.length_months)
    if published is None:
        return replace(working, lacks=Lack.FUEL, missing_from=working.first)
    inputs = [
        Step(name, figure(price), round_to(price, 0))
        for name, price, weight in zip(("crude", "lng", "coal"), published, component.weights, strict=True)
        if weight
    ]
    formula, exact = _weighted(inputs, [weight for weight in component.weights if weight])
    average = Step("average_fuel_price", formula, Decimal(round_half_up(exact / 100) * 100))
    return replace(working, steps=(*inputs, average))


def _index(component: Component, working: ComponentWorking, indices: Indices) -> ComponentWorking:
    if (value := indices.index(component.index, Month.of(working.last))) is None:
        return replace(working, lacks=Lack.INDEX, index=component.index)
    return replace(working, steps=(Step("index", component.index, value),))


def _market(
    component: Component, working: ComponentWorking, bands: Sequence[str], calendar: Calendar | None, indices: Indices
) -> list[ComponentWorking]:
    ids: list[int] = []
    sen: list[int] = []
    for day in each_day(working.first, working.last):
        row = indices.spot(component.area, day)
        if row is None or MISSING in row[1]:
            return [replace(working, band=band, lacks=Lack.SPOT, missing_from=day) for band in bands]
        ids.append(row[0])
        sen += row[1]
    if calendar and component.by_band:
        runs = calendar.layout(working.first, working.last, indices.holidays_within(working.first, working.last))
        found = [
            replace(working, band=band, steps=(_mean("band_mean", [p for run in runs[band] for p in sen[run]]),))
            if band in runs
            else replace(working, band=band, lacks=Lack.HALF_HOURS)
            for band in bands
        ]
    else:
        daytime = [price for place, price in enumerate(sen) if place % SLOTS in range(*component.daytime)]
        means = [_mean("all_day_mean", sen), _mean("daytime_mean", daytime)]
        formula, exact = _weighted(means, component.weights)
        found = [replace(working, steps=(*means, Step("average_market_price", formula, round_to(exact, 2))))]
    return [replace(found[0], spot_rows=tuple(consecutive(ids))), *found[1:]]


def _mean(name: str, sen: Sequence[int]) -> Step:
    total = Fraction(sum(sen), 100)
    return Step(name, f"{figure(total, places=2)} ÷ {len(sen):,}", round_to(total / len(sen), 2))


def _weighted(inputs: Sequence[Step], weights: Sequence[Decimal]) -> tuple[str, Fraction]:
    pairs = list(zip((step.value for step in inputs), weights, strict=True))
    exact = sum((Fraction(value) * Fraction(weight) for value, weight in pairs), Fraction(0))
    terms = " + ".join(f"{value:,} × {figure(weight)}" for value, weight in pairs)
    return f"{terms} = {figure(exact)}", exact


def _priced(component: Component, working: ComponentWorking, month: Month, indices: Indices) -> ComponentWorking:
    """Finish a working whose last step is the average."""
    code = component.base_unit_price_index
    if code:
        coefficient = indices.index(code, Month.of(working.last))
    else:
        coefficient = component.base_unit_price_by_month.get(month.number, component.base_unit_price)
    if coefficient is None:
        return replace(working, lacks=working.lacks or Lack.INDEX, index=working.index or code)
    if working.lacks:
        return working
    steps, average = list(working.steps), working.steps[-1].value
    if component.cap is not None and average > component.cap:
        steps.append(Step("cap", f"{figure(average)} > {figure(component.cap)}", component.cap))
        average = component.cap
    if code:
        steps.append(Step("coefficient", code, coefficient))
    steps.append(_unit_price(component, average, coefficient))
    return replace(working, steps=tuple(steps), unit_price=steps[-1].value)


def _unit_price(component: Component, average: Decimal, coefficient: Decimal) -> Step:
    base, upper = component.base_price, component.base_price_upper
    if upper is not None and base <= average <= upper:
        return Step("within_dead_band", f"{figure(base)} ≦ {average:,} ≦ {figure(upper)}", Decimal("0.00"))
    if upper is not None and average > upper:
        base = upper
    exact = (Fraction(average) - Fraction(base)) * Fraction(coefficient)
    formula = f"({average:,} − {figure(base)}) × {figure(coefficient, places=3)}"
    if component.kind in FUEL_KINDS:
        exact, formula = exact / 1000, f"{formula} ÷ 1,000"
    if component.loss_percent:
        exact /= 1 - Fraction(component.loss_percent) / 100
        formula += f" ÷ (1 − {figure(component.loss_percent)}%)"
    return Step("unit_price", f"{formula} {_equals(exact)}", round_to(exact, 2))


def _equals(exact: Fraction) -> str:
    try:
        return f"= {figure(exact)}"
    except ValueError:  # Dividing by the loss can leave no finite decimal.
        return f"≒ {round_to(exact, 6):,}"
