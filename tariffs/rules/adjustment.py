"""The fuel cost adjustment (燃料費等調整, 電気標準約款 別表2): a month's unit price, with each step of its working."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from enum import StrEnum
from fractions import Fraction
from typing import Protocol

from common.halfhours import MISSING, consecutive
from tariffs.rules.months import ONE_DAY, Month, each_day
from tariffs.rules.rounding import figure, round_half_up, round_to
from tariffs.rules.versions import Citation


class ComponentKind(StrEnum):
    FUEL = "fuel"
    MARKET = "market"
    ISLAND = "island"


@dataclass(frozen=True)
class Window:
    """The days averaged for month N: `length_months` from day `first_day` of month N − `lag_months`."""

    lag_months: int
    length_months: int
    first_day: int = 1
    day_one_lag_months: int | None = None

    def days(self, month: Month, *, day_one: bool) -> tuple[date, date]:
        lag = self.day_one_lag_months if day_one and self.day_one_lag_months is not None else self.lag_months
        start = month - lag
        return start.day(self.first_day), (start + self.length_months).day(self.first_day) - ONE_DAY


@dataclass(frozen=True)
class Component:
    kind: ComponentKind
    window: Window
    base_price: Decimal
    base_unit_price: Decimal
    weights: tuple[Decimal, ...]
    """The weights of crude, LNG and coal; for the market, of the all-day and the daytime mean."""
    cap: Decimal | None = None
    area: str = ""
    daytime: tuple[int, int] = (0, 0)
    """The market's daytime, as its first slot and the slot after its last."""
    article: str = ""


@dataclass(frozen=True)
class Scheme:
    code: str
    name: str
    article: Citation
    components: tuple[Component, ...]
    """The terms of the formula. Empty when there is no formula to use."""


class Indices(Protocol):
    def fuel(self, start: Month, months: int) -> Sequence[Decimal] | None:
        """Return the average prices of crude, LNG and coal over these months."""

    def spot(self, area: str, day: date) -> tuple[int, Sequence[int]] | None:
        """Return the stored row's id and the day's spot prices in sen."""


@dataclass(frozen=True)
class Step:
    name: str
    formula: str
    value: Decimal


@dataclass(frozen=True)
class ComponentWorking:
    """The calculation of one component for one month. With an index missing it has no steps and no unit price."""

    kind: ComponentKind
    first: date
    last: date
    article: str
    steps: tuple[Step, ...] = ()
    unit_price: Decimal | None = None
    missing_from: date | None = None
    spot_rows: tuple[tuple[int, int], ...] = ()
    """Runs of the ids of the spot price rows that were averaged."""


@dataclass(frozen=True)
class Adjustment:
    scheme: str
    name: str
    article: Citation
    unit_price: Decimal | None
    entered: bool = False
    components: tuple[ComponentWorking, ...] = ()


def adjustment(
    *, scheme: Scheme, month: Month, indices: Indices, entered: Decimal | None = None, day_one: bool = False
) -> Adjustment:
    """Work out a billing month's adjustment. Its unit price is the entered one, else the formula's, else None."""
    if entered is not None:
        return Adjustment(scheme.code, scheme.name, scheme.article, entered, entered=True)
    workings = tuple(
        (_market if component.kind == ComponentKind.MARKET else _fuel)(
            component, *component.window.days(month, day_one=day_one), indices
        )
        for component in scheme.components
    )
    prices = [working.unit_price for working in workings if working.unit_price is not None]
    total = sum(prices, Decimal(0)) if prices and len(prices) == len(workings) else None
    return Adjustment(scheme.code, scheme.name, scheme.article, total, components=workings)


def _fuel(component: Component, first: date, last: date, indices: Indices) -> ComponentWorking:
    published = indices.fuel(Month.of(first), component.window.length_months)
    if published is None:
        return ComponentWorking(component.kind, first, last, component.article, missing_from=first)
    inputs = [
        Step(name, figure(price), round_to(price, 0))
        for name, price, weight in zip(("crude", "lng", "coal"), published, component.weights, strict=True)
        if weight
    ]
    formula, exact = _weighted(inputs, [weight for weight in component.weights if weight])
    average = Step("average_fuel_price", formula, Decimal(round_half_up(exact / 100) * 100))
    steps = (*inputs, average, *_unit_price(component, average.value, per=1000))
    return ComponentWorking(component.kind, first, last, component.article, steps, steps[-1].value)


def _market(component: Component, first: date, last: date, indices: Indices) -> ComponentWorking:
    ids: list[int] = []
    all_day: list[int] = []
    daytime: list[int] = []
    for day in each_day(first, last):
        row = indices.spot(component.area, day)
        if row is None or MISSING in row[1]:
            return ComponentWorking(component.kind, first, last, component.article, missing_from=day)
        ids.append(row[0])
        all_day += row[1]
        daytime += row[1][slice(*component.daytime)]
    means = [_mean("all_day_mean", all_day), _mean("daytime_mean", daytime)]
    formula, exact = _weighted(means, component.weights)
    average = Step("average_market_price", formula, round_to(exact, 2))
    steps = (*means, average, *_unit_price(component, average.value, per=1))
    id_runs = tuple(consecutive(ids))
    return ComponentWorking(component.kind, first, last, component.article, steps, steps[-1].value, spot_rows=id_runs)


def _mean(name: str, sen: Sequence[int]) -> Step:
    total = Fraction(sum(sen), 100)
    return Step(name, f"{figure(total, places=2)} ÷ {len(sen):,}", round_to(total / len(sen), 2))


def _weighted(inputs: Sequence[Step], weights: Sequence[Decimal]) -> tuple[str, Fraction]:
    pairs = list(zip((step.value for step in inputs), weights, strict=True))
    exact = sum((Fraction(value) * Fraction(weight) for value, weight in pairs), Fraction(0))
    terms = " + ".join(f"{value:,} × {figure(weight)}" for value, weight in pairs)
    return f"{terms} = {figure(exact)}", exact


def _unit_price(component: Component, average: Decimal, *, per: int) -> list[Step]:
    steps = []
    if component.cap is not None and average > component.cap:
        steps.append(Step("cap", f"{figure(average)} > {figure(component.cap)}", component.cap))
        average = component.cap
    exact = (Fraction(average) - Fraction(component.base_price)) * Fraction(component.base_unit_price) / per
    formula = f"({average:,} − {figure(component.base_price)}) × {figure(component.base_unit_price, places=3)}"
    if per != 1:
        formula += f" ÷ {per:,}"
    return [*steps, Step("unit_price", f"{formula} = {figure(exact)}", round_to(exact, 2))]
