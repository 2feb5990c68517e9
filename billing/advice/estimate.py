"""The running month's charge so far. Unlike a bill, it stands in for what is missing, and says with what."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from datetime import date, timedelta
from decimal import Decimal
from itertools import groupby

from billing.advice.contract_power import PowerStatus
from billing.advice.site import Site, known_peak
from billing.rating import load
from billing.rating.bill import Bill, Held
from billing.rating.engine import rate
from billing.rating.meter_statement import MeterStatement
from billing.rating.snapshot import Inputs, PastDemand, Rows, Snapshot, Span
from common.halfhours import MISSING
from tariffs.models import UnitPrice
from tariffs.rules.months import Month, each_day

MONTHS_BACK = 12
SPOT_DAYS_BACK = 62


@dataclass
class Assumed:
    """The values that stood in for missing ones. Each month or day is the one that a value was taken from."""

    power_factor: int | None = None
    power_factor_month: Month | None = None
    """The month that `power_factor` was taken from. None if it is the tariff's base."""
    surcharge: tuple[Month, Decimal] | None = None
    adjustments: dict[Month, Decimal] = field(default_factory=dict)
    spot_days: dict[date, date] = field(default_factory=dict)
    """For each day that lacks spot prices, the day whose prices were used."""


@dataclass(frozen=True)
class Estimate:
    result: Bill | Held
    skipped: tuple[date, ...]
    """Days before the last one read that lack some half hour. Their energy is not counted."""
    assumed: Assumed
    provisional: tuple[date, ...]
    """The counted days that have provisional values."""


def estimate(site: Site, now: PowerStatus) -> Estimate | None:
    """Price the running month's days so far. None until the customer has one whole day of readings in it."""
    inputs, rows = now.inputs, now.rows
    own = [span for span in inputs.spans if site.sees(span)]
    read = [run for span in own for run in _complete_runs(span, rows)]
    if not read:
        return None
    counted = {day for span in read for day in each_day(span.first, span.last)}
    skipped = tuple(day for day in each_day(own[0].first, read[-1].last) if day not in counted)
    assumed, peak = Assumed(), known_peak(own, rows)
    stated = load.stated_demand(inputs.statement) if site.owns(inputs.month) else None
    # The demand comes as a statement's, so that a peak on a day with gaps still counts.
    kw = stated or (peak.kw if peak else 1)
    factor = _power_factor(site, inputs, assumed)
    power_factor = None if factor is None else Decimal(factor)
    filled = replace(
        inputs,
        spans=tuple(_with_prices(site, span, inputs.month, assumed) for span in read),
        statement=MeterStatement(0, power_factor=power_factor, max_demand_kw=Decimal(kw)),
        history=inputs.history if inputs.changes else (*inputs.history, PastDemand(inputs.month, now.kw or 0)),
        changes=tuple(
            replace(change, day=day)
            for change in inputs.changes
            if (day := min((day for day in counted if day >= change.day), default=None))
        ),
        surcharge=_surcharge(site, inputs, assumed),
        registered=None,
        holds=(),
    )
    provisional = tuple(sorted(counted & now.provisional.keys()))
    return Estimate(rate(Snapshot(filled, rows, site.book.spot_rows)), skipped, assumed, provisional)


def _complete_runs(span: Span, rows: Rows) -> Iterator[Span]:
    days = each_day(span.first, span.last)
    for complete, group in groupby(days, lambda day: load.is_complete(span.cut(day, day), rows)):
        if complete:
            run = list(group)
            yield span.cut(run[0], run[-1])


def _months_before(month: Month) -> list[Month]:
    return (month - MONTHS_BACK).through(month - 1)[::-1]


def _power_factor(site: Site, inputs: Inputs, assumed: Assumed) -> int | None:
    for month in (inputs.month, *_months_before(inputs.month)):
        if (factor := _known_power_factor(site, month)) is not None:
            if month != inputs.month:
                assumed.power_factor, assumed.power_factor_month = factor, month
            return factor
    if version := inputs.spans[-1].version:
        assumed.power_factor = version.terms.base_power_factor
    return assumed.power_factor


def _known_power_factor(site: Site, month: Month) -> int | None:
    """Find a month's power factor as the customer may know it: from a statement of their own days, or their invoice."""
    if site.owns(month) and (factor := load.stated_power_factor(site.timeline.statement(month))) is not None:
        return factor
    invoice = site.invoices.get(month)
    return invoice.bill.power_factor if invoice and not invoice.bill.idle else None


def _surcharge(site: Site, inputs: Inputs, assumed: Assumed) -> Decimal | None:
    for month in _months_before(inputs.month) if inputs.surcharge is None else ():
        if (price := site.book.unit_price(UnitPrice.Kind.SURCHARGE, month)) is not None:
            assumed.surcharge = (month, price)
            return price
    return inputs.surcharge


def _with_prices(site: Site, span: Span, month: Month, assumed: Assumed) -> Span:
    if span.adjustment and span.adjustment.unknown():
        scheme = span.adjustment.scheme
        for earlier in _months_before(month):
            known = site.book.adjustment(scheme, earlier, day_one=span.period.metering_day == 1)
            if known.unit_price is not None and not known.unknown():
                assumed.adjustments[earlier], span = known.unit_price, replace(span, adjustment=known)
                break
    if span.version and (area := span.version.spot_area):
        days = each_day(span.first, span.last)
        span = replace(span, spot=tuple(_spot_row(site, area, day, assumed) for day in days))
    return span


def _spot_row(site: Site, area: str, day: date, assumed: Assumed) -> int | None:
    for known in (day - timedelta(days=back) for back in range(SPOT_DAYS_BACK + 1)):
        if (row := site.book.spot(area, known)) and MISSING not in row[1]:
            if known != day:
                assumed.spot_days[day] = known
            return row[0]
    return None
