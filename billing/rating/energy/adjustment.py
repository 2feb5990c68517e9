"""The fuel cost adjustment: a price for all hours, and one for each band of the scheme's own calendar."""

from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal

from billing.rating import load
from billing.rating.bill import Line, LineKind
from billing.rating.energy.pricing import (
    EnergyPricing,
    Priced,
    PricedHalfHour,
    add_by_band,
    at_line_price,
    share_figure,
)
from billing.rating.formulas import product, share_factor
from billing.rating.part_inputs import PartInputs
from billing.rating.snapshot import Hold, Snapshot, Span
from tariffs.rules.adjustment import Adjustment, Lack
from tariffs.rules.bands import BandRuns
from tariffs.rules.months import Month


@dataclass(slots=True)
class Adjusting(EnergyPricing):
    kinds = (LineKind.BAND_ADJUSTMENT,)
    before_discounts = False

    adjustment: Adjustment
    share_percent: Decimal

    def _layout(self, span: Span, snapshot: Snapshot) -> BandRuns:
        calendar = self.adjustment.calendar
        return calendar.layout(span.first, span.last, snapshot.inputs.holidays) if calendar else {}

    def holds(self, span: Span, snapshot: Snapshot) -> Iterator[Hold]:
        adjustment = self.adjustment
        if not adjustment.unknown():
            return
        bands, names = self._layout(span, snapshot).keys(), {each.band: each.name for each in adjustment.bands}
        facts = {"scheme": adjustment.scheme, "month": str(snapshot.inputs.month)}
        for band in adjustment.unknown(bands):
            of_band = {"band": band, "name": names[band]} if band else {}
            yield Hold("missing_unit_price", "adjustment_band" if band else "adjustment", facts | of_band)
        for working in adjustment.lacking(bands):
            window = {"first": str(working.first), "last": str(working.last)}
            if working.lacks == Lack.SPOT:
                yield Hold("missing_spot_price", "spot_window", {**window, "day": str(working.missing_from)})
            elif working.lacks == Lack.FUEL:
                yield Hold("missing_unit_price", "fuel_window", window)
            if working.index:
                index = {"index": working.index, "month": str(Month.of(working.last))}
                yield Hold("missing_unit_price", "index", index)

    def price(self, part: PartInputs, snapshot: Snapshot) -> Priced:
        adjustment, share, lines = self.adjustment, share_factor(self.share_percent), []
        cited = [adjustment.article]
        if adjustment.unit_price is not None and adjustment.has_all_hours:
            lines.append(product(LineKind.ADJUSTMENT, adjustment.unit_price, part.kwh, "kWh", cited, share))
        units: dict[str | None, int] = {}
        for span, used in zip(part.spans, part.loads, strict=True) if adjustment.bands else ():
            add_by_band(units, self._layout(span, snapshot), used)
        for each in adjustment.bands:
            if each.band in units and each.unit_price is not None:
                kwh = load.whole_kwh(units[each.band])
                lines.append(
                    product(LineKind.BAND_ADJUSTMENT, each.unit_price, kwh, "kWh", cited, share, band=each.band)
                )
        return Priced(lines)

    def half_hours(self, line: Line, span: Span, snapshot: Snapshot) -> Iterator[PricedHalfHour]:
        runs = self._layout(span, snapshot).get(line.band, ())
        return at_line_price(line, runs, load.whole(span, snapshot.readings), self.share_percent)

    def figures(self, line: Line, span: Span) -> dict[str, Decimal]:
        return share_figure(self.share_percent)
