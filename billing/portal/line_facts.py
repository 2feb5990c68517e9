"""Each line of a bill in words: what it is for, and what went into it."""

from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal

from django.utils.formats import date_format
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from billing.invoices.sheet import label, own_standby_uses, standby_time
from billing.rating import tracing
from billing.rating.bill import STANDBY_ENERGY_KINDS, Bill, Line, LineKind, Part
from billing.rating.energy.standby import STANDBY_KINDS
from billing.rating.snapshot import Inputs
from tariffs.formatting import billing_month, number, price

_BY_DAYS = (
    *(LineKind.BASIC, LineKind.WHEELING_BASIC, LineKind.STANDBY_BASIC),
    *(LineKind.RESERVE_LINE, LineKind.RESERVE_SOURCE),
)
_DRAWN = gettext_lazy("The load above the baseline while your generator stood still, up to the standby contract power.")
_RESERVE = gettext_lazy("For the reserve supply kept ready for you, whether or not you drew on it.")
_AGREED = gettext_lazy("As agreed in your contract.")
_WAIVED = gettext_lazy("We are not charging this amount.")
_PURPOSES = {
    LineKind.BASIC: gettext_lazy(
        "For the capacity kept ready for you. It follows contract power, not use, and a better power factor lowers it."
    ),
    LineKind.WHEELING_BASIC: gettext_lazy("The grid company's charge for your contract power, passed on at its price."),
    LineKind.STANDBY_BASIC: gettext_lazy(
        "For the supply kept ready for when your generator stands still. A month without such use bears only a part."
    ),
    LineKind.RESERVE_LINE: _RESERVE,
    LineKind.RESERVE_SOURCE: _RESERVE,
    LineKind.ENERGY: gettext_lazy("The energy used in this band, rounded to the kWh, at the band's price."),
    LineKind.MARKET_SPOT: gettext_lazy(
        "The half hours in which the spot price was above the threshold, each at its own price. "
        "The unit price shown is their mean."
    ),
    LineKind.MARKET_FLOOR: gettext_lazy("The half hours in which the spot price was at or below the threshold."),
    LineKind.MARKET_FEE: gettext_lazy("For carrying and trading the energy, on every kWh."),
    LineKind.SPOT_ENERGY: gettext_lazy(
        "Each half hour's use at that half hour's market price. The unit price shown is their mean."
    ),
    LineKind.SPOT_FEE: gettext_lazy("For buying the energy on the market, on every kWh."),
    LineKind.WHEELING_ENERGY: gettext_lazy(
        "The grid company's charge for carrying the energy, passed on at its price."
    ),
    LineKind.STANDBY_INSPECTION: _DRAWN,
    LineKind.STANDBY_OUTAGE: _DRAWN,
    LineKind.ADJUSTMENT: gettext_lazy("A price per kWh that follows fuel and market prices, set each month."),
    LineKind.BAND_ADJUSTMENT: gettext_lazy(
        "A price per kWh that follows the market price in these hours, set each month."
    ),
    LineKind.NON_FOSSIL: gettext_lazy("For the CO2-free option, on every kWh."),
    LineKind.SUBSIDY: gettext_lazy("The government's support, taken off every kWh."),
    LineKind.DISCOUNT: _AGREED,
    LineKind.RECURRING: _AGREED,
    LineKind.SURCHARGE: gettext_lazy("The national levy for renewable energy. The government sets its price yearly."),
    LineKind.RELIEF: gettext_lazy("The reduction of the surcharge for which this site is certified."),
    LineKind.EXCESS: gettext_lazy("Maximum demand was above the agreed contract power."),
    LineKind.EXCESS_WAIVED: _WAIVED,
    LineKind.TRUE_UP: gettext_lazy("Months that were estimated, priced again now that the meter has been read."),
    LineKind.SETTLEMENT: gettext_lazy("Supply ended or was reduced within a year, so those months are priced again."),
    LineKind.SETTLEMENT_WAIVED: _WAIVED,
    LineKind.ITEM: gettext_lazy("A one-off amount, apart from the month's supply."),
    LineKind.LATE_INTEREST: gettext_lazy("Interest on a charge that was paid after its due date."),
}


@dataclass(frozen=True)
class ExplainedLine:
    place: int
    """The line's position, counted from 1 over the whole bill."""
    line: Line
    part: Part | None
    label: str
    purpose: str
    facts: list[tuple[str, str]]
    has_half_hours: bool


def explain_lines(bill: Bill, inputs: Inputs) -> list[ExplainedLine]:
    return [
        ExplainedLine(
            place=place,
            line=line,
            part=part,
            label=label(line, part),
            purpose=str(_PURPOSES[line.kind]),
            facts=[*_figures(line), *_circumstances(line, part, bill, inputs)],
            has_half_hours=bool(part and tracing.has_half_hours(line, part, inputs)),
        )
        for place, (line, part) in enumerate(bill.lines, 1)
    ]


def _per(yen: str, unit: str) -> str:
    return _("%(yen)s yen per %(unit)s") % {"yen": yen, "unit": unit}


def _per_kwh(yen: Decimal) -> str:
    return _per(price(yen), "kWh")


def _percent(value: Decimal) -> str:
    return f"{number(value)}%"


_FIGURES = {
    "threshold": (gettext_lazy("Threshold"), _per_kwh),
    "floor": (gettext_lazy("Floor on the area price"), _per_kwh),
    "cap": (gettext_lazy("Cap on the area price"), _per_kwh),
    "loss_percent": (gettext_lazy("The grid's loss rate"), _percent),
    "share_percent": (gettext_lazy("Share billed at this price"), _percent),
}
"""How each of `EnergyPricing.figures` is named and written."""


def _figures(line: Line) -> Iterator[tuple[str, str]]:
    if line.unit in ("kW", "kWh"):
        yield _("Price per unit"), _per(price(line.unit_price), line.unit)
        if line.kind not in (LineKind.BASIC, LineKind.WHEELING_BASIC):
            yield _("Quantity"), f"{number(line.quantity)} {line.unit}"
    if line.day:
        yield _("Date"), date_format(line.day)


def _circumstances(line: Line, part: Part | None, bill: Bill, inputs: Inputs) -> Iterator[tuple[str, str]]:
    if line.kind == LineKind.EXCESS:
        yield _("Maximum demand"), f"{number(bill.max_demand_kw)} kW"
        yield _("Power factor"), f"{bill.power_factor}%"
    if not part:
        return
    span = tracing.spans_of(part, inputs)[0]
    if line.kind in (LineKind.BASIC, LineKind.WHEELING_BASIC):
        yield _("Contract power"), f"{number(part.contract_kw)} kW ({_set_by(bill, span.terms.contract_kw)})"
        yield _("Power factor"), _("deemed, as nothing was used") if bill.idle else f"{bill.power_factor}%"
    if line.kind in _BY_DAYS:
        days, whole = tracing.basic_days(part, inputs)
        yield _("Days charged"), _("%(days)s of %(whole)s days") % {"days": days, "whole": whole}
    if pricing := tracing.pricing_of(line, span):
        for name, value in pricing.figures(line, span).items():
            title, text = _FIGURES[name]
            yield str(title), text(value)
    if line.kind in STANDBY_ENERGY_KINDS:
        uses = own_standby_uses(tracing.spans_of(part, inputs), inputs.spans)
        own = (use for use in uses if STANDBY_KINDS[use.reason] == line.kind)
        yield from ((_("Time of use"), standby_time(use)) for use in own)
    if line.kind in (LineKind.ENERGY, LineKind.SPOT_ENERGY) and span.terms.loss_percent:
        yield _("Metering loss included"), f"{number(span.terms.loss_percent)}%"


def _set_by(bill: Bill, agreed_kw: int | None) -> str:
    if agreed_kw or not bill.contract_kw_month:
        return _("as agreed")
    month = {"month": billing_month(bill.contract_kw_month)}
    if bill.contract_kw_agreed:
        return _("as agreed at the reduction in the %(month)s") % month
    return _("set by the maximum demand of the %(month)s") % month
