"""Energy at a price for each time band."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction

from billing.rating import load
from billing.rating.bill import BandUse, Line, LineKind
from billing.rating.energy.pricing import EnergyPricing, Priced, PricedHalfHour
from billing.rating.formulas import product
from billing.rating.part_inputs import PartInputs
from billing.rating.snapshot import Hold, Snapshot, Span
from tariffs.rules.versions import Version


def units_in(runs: Sequence[slice], used: load.Load) -> int:
    return sum(map(sum, map(used.values.__getitem__, runs))) * used.factor


def at_line_price(line: Line, runs: Sequence[slice], used: load.Load) -> Iterator[PricedHalfHour]:
    """Yield the half hours of these runs, each at the line's unit price."""
    price = Fraction(line.unit_price)
    for run in runs:
        for place in range(len(used.values))[run]:
            yield PricedHalfHour(place, used.values[place] * used.factor, price)


@dataclass(slots=True)
class ByBand(EnergyPricing):
    kinds = (LineKind.ENERGY,)

    version: Version

    def holds(self, span: Span, snapshot: Snapshot) -> Iterator[Hold]:
        version, voltage = self.version, span.terms.voltage_kv
        prices = version.prices.get(voltage)
        if prices and version.layout(span.first, span.last, snapshot.inputs.holidays).keys() - prices.energy.keys():
            yield Hold("missing_tariff_price", "band", {"tariff": version.tariff, "voltage": str(voltage)})

    def price(self, part: PartInputs, snapshot: Snapshot) -> Priced:
        units: dict[str | None, int | Fraction] = {}
        for span, used, registered in zip(part.spans, part.loads, part.registered, strict=True):
            if used.values:
                for band, runs in self.version.layout(span.first, span.last, snapshot.inputs.holidays).items():
                    units[band] = units.get(band, 0) + units_in(runs, used)
            for band, kwh in registered.items():
                units[band] = units.get(band, 0) + kwh * load.UNITS_PER_KWH
        rules = {rule.band: rule for rule in self.version.bands if rule.band in units}
        uses = [BandUse(band, rule.name, rule.name_en, load.whole_kwh(units[band])) for band, rule in rules.items()]
        prices, lines = part.prices.energy, []
        for use in uses:
            cited = prices[use.band]
            lines.append(product(LineKind.ENERGY, cited.value, use.kwh, "kWh", [cited.article], band=use.band))
        return Priced(lines, tuple(uses))

    def half_hours(self, line: Line, span: Span, snapshot: Snapshot) -> Iterator[PricedHalfHour]:
        runs = self.version.layout(span.first, span.last, snapshot.inputs.holidays).get(line.band, ())
        return at_line_price(line, runs, load.whole(span, snapshot.readings))
