"""Energy at a price for each time band."""

from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

from billing.rating import load
from billing.rating.bill import BandUse, Line, LineKind
from billing.rating.energy.pricing import (
    EnergyPricing,
    Priced,
    PricedHalfHour,
    add_by_band,
    at_line_price,
    share_figure,
)
from billing.rating.formulas import product, share_factor
from billing.rating.main_load import main_load
from billing.rating.part_inputs import PartInputs
from billing.rating.snapshot import Hold, Snapshot, Span
from tariffs.rules.versions import Version


@dataclass(slots=True)
class ByBand(EnergyPricing):
    kinds = (LineKind.ENERGY,)

    version: Version
    share_percent: Decimal

    def holds(self, span: Span, snapshot: Snapshot) -> Iterator[Hold]:
        version, voltage = self.version, span.terms.voltage_kv
        prices = version.prices.get(voltage)
        if prices and version.layout(span.first, span.last, snapshot.inputs.holidays).keys() - prices.energy.keys():
            detail = "fixed_share" if version.spot and not version.bands else "band"
            yield Hold("missing_tariff_price", detail, {"tariff": version.tariff, "voltage": str(voltage)})

    def price(self, part: PartInputs, snapshot: Snapshot) -> Priced:
        units: dict[str | None, int | Fraction] = {}
        for span, used, registered in zip(part.spans, part.main_loads, part.registered, strict=True):
            if used.values:
                add_by_band(units, self.version.layout(span.first, span.last, snapshot.inputs.holidays), used)
            for band, kwh in registered.items():
                units[band] = units.get(band, 0) + kwh * load.UNITS_PER_KWH
        rules = {rule.band: rule for rule in self.version.bands if rule.band in units}
        uses = [BandUse(band, rule.name, rule.name_en, load.whole_kwh(units[band])) for band, rule in rules.items()]
        prices, share, lines = part.prices.energy, share_factor(self.share_percent), []
        for use in uses:
            cited = prices[use.band]
            lines.append(product(LineKind.ENERGY, cited.value, use.kwh, "kWh", [cited.article], share, band=use.band))
        return Priced(lines, tuple(uses))

    def half_hours(self, line: Line, span: Span, snapshot: Snapshot) -> Iterator[PricedHalfHour]:
        runs = self.version.layout(span.first, span.last, snapshot.inputs.holidays).get(line.band, ())
        return at_line_price(line, runs, main_load(span, load.whole(span, snapshot.readings)), self.share_percent)

    def figures(self, line: Line, span: Span) -> dict[str, Decimal]:
        return share_figure(self.share_percent)
