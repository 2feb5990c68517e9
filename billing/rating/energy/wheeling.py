"""The grid company's charges (託送料金), passed on in two lines."""

from collections.abc import Iterator
from dataclasses import dataclass

from billing.rating import load
from billing.rating.bill import Line, LineKind
from billing.rating.energy.pricing import BasicFactors, EnergyPricing, Priced, PricedHalfHour, at_line_price
from billing.rating.formulas import product
from billing.rating.part_inputs import PartInputs
from billing.rating.snapshot import Hold, Snapshot, Span
from tariffs.rules.versions import Citation, GridPrices, voltage_class

GRID_TERMS = Citation("託送供給等約款", "")


def grid_holds(span: Span) -> Iterator[Hold]:
    if span.version and not span.grid:
        facts = {"area": span.version.grid_area or "", "voltage_class": voltage_class(span.terms.voltage_kv)}
        yield Hold("missing_wheeling_price", "wheeling", {**facts, "day": str(span.first)})


def basic_line(grid: GridPrices, contract_kw: int, factors: BasicFactors) -> Line:
    articles = [GRID_TERMS, *factors.articles]
    return product(LineKind.WHEELING_BASIC, grid.basic, contract_kw, "kW", articles, factors.use, factors.share)


def energy_line(grid: GridPrices, kwh: int) -> Line:
    return product(LineKind.WHEELING_ENERGY, grid.energy, kwh, "kWh", [GRID_TERMS])


@dataclass(slots=True)
class GridCharges(EnergyPricing):
    kinds = (LineKind.WHEELING_ENERGY,)

    def holds(self, span: Span, snapshot: Snapshot) -> Iterator[Hold]:
        return grid_holds(span)

    def basic_lines(self, part: PartInputs, factors: BasicFactors) -> list[Line]:
        assert part.spans[0].grid
        return [basic_line(part.spans[0].grid, part.contract_kw, factors)]

    def price(self, part: PartInputs, snapshot: Snapshot) -> Priced:
        assert part.spans[0].grid
        return Priced([energy_line(part.spans[0].grid, part.kwh)])

    def half_hours(self, line: Line, span: Span, snapshot: Snapshot) -> Iterator[PricedHalfHour]:
        return at_line_price(line, [slice(None)], load.whole(span, snapshot.readings))
