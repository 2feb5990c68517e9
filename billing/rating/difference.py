"""Why one bill differs from another: the old bill is turned into the new one, a cause at a time."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from decimal import Decimal
from enum import StrEnum
from fractions import Fraction

from billing.rating.bill import ADJUSTMENT_KINDS, ENERGY_KINDS, STANDBY_ENERGY_KINDS, Bill, Line, LineKind, Part
from billing.rating.formulas import power_factor_term
from billing.rating.snapshot import Inputs
from billing.rating.tracing import basic_days, spans_of
from tariffs.rules.months import count_days
from tariffs.rules.rounding import round_half_up

_BY_KW = (LineKind.BASIC, LineKind.WHEELING_BASIC)
_BY_KWH = (*ENERGY_KINDS, LineKind.WHEELING_ENERGY, *STANDBY_ENERGY_KINDS)
_SPLIT_BY_CAUSE = (*_BY_KW, *_BY_KWH, *ADJUSTMENT_KINDS, LineKind.SURCHARGE, LineKind.RELIEF)


class Cause(StrEnum):
    """A reason why bills differ. Each is valued with the causes listed before it new, and those after it old."""

    USE = "use"
    CONTRACT_POWER = "contract_power"
    POWER_FACTOR = "power_factor"
    DAYS = "days"
    PRICES = "prices"
    ADJUSTMENT = "adjustment"
    SURCHARGE = "surcharge"
    OTHER = "other"
    ROUNDING = "rounding"


@dataclass(frozen=True)
class KwhCost:
    """Some kWh and their exact cost."""

    kwh: Fraction
    cost: Fraction
    listed: Fraction | None = None
    """The unit price, for when nothing was used."""

    @property
    def price(self) -> Fraction | None:
        return self.cost / self.kwh if self.kwh else self.listed

    def at_price_of(self, other: "KwhCost") -> Fraction:
        return self.cost if other.price is None else self.kwh * other.price


@dataclass(frozen=True)
class Drivers:
    """A bill as the few numbers that drive it. With several parts, they are weighted means."""

    days: int
    idle_factor: Fraction
    kw: Fraction
    power_factor_term: Fraction
    months: Fraction
    """How many whole months' basic charge it bears."""
    basic_price: Fraction
    basic: Fraction
    bands: Mapping[tuple[str, str | None], KwhCost]
    """By tariff and band. What is charged on all hours, such as market energy, has the band None."""
    energy: KwhCost
    adjustment: KwhCost
    surcharge: KwhCost
    """The renewables surcharge less any relief, before rounding."""

    @property
    def daily_kwh(self) -> Fraction:
        return self.surcharge.kwh / self.days


@dataclass(frozen=True)
class BillDifference:
    yen: Mapping[Cause, int]
    """The yen due to each cause, in order. They add up to the difference between the totals."""
    others: tuple[tuple[Line, Fraction], ...]
    """Each other kind of line that changed: one such line, and the exact change."""
    drivers: tuple[Drivers, Drivers] | None
    """The old bill's and the new bill's drivers. None unless both are for supply."""


def difference(old: Bill, old_inputs: Inputs, new: Bill, new_inputs: Inputs) -> BillDifference:
    pair = (_drivers(old, old_inputs), _drivers(new, new_inputs)) if old.parts and new.parts else None
    others = _other_lines(old, new, apart=_SPLIT_BY_CAUSE if pair else ())
    exact = (_effects(*pair) if pair else {}) | {Cause.OTHER: _sum(change for _line, change in others)}
    yen = {cause: round_half_up(exact.get(cause, 0)) for cause in Cause}
    yen[Cause.ROUNDING] = new.total - old.total - sum(yen.values())
    return BillDifference(yen, others, pair)


def _effects(old: Drivers, new: Drivers) -> dict[Cause, Fraction]:
    def basic(idle: Drivers, kw: Drivers, power_factor: Drivers, days: Drivers) -> Fraction:
        return old.basic_price * idle.idle_factor * kw.kw * power_factor.power_factor_term * days.months

    if old.bands.keys() == new.bands.keys():
        energy = _sum(bought.at_price_of(old.bands[key]) for key, bought in new.bands.items())
    else:  # Another season or tariff: its bands have no old price, and the mean stands in for all of them.
        energy = new.energy.at_price_of(old.energy)
    adjustment, surcharge = new.adjustment.at_price_of(old.adjustment), new.surcharge.at_price_of(old.surcharge)
    by_kwh = energy + adjustment + surcharge
    in_old_days = by_kwh * old.days / new.days
    old_by_kwh = old.energy.cost + old.adjustment.cost + old.surcharge.cost
    return {
        Cause.USE: in_old_days - old_by_kwh + basic(new, old, old, old) - basic(old, old, old, old),
        Cause.CONTRACT_POWER: basic(new, new, old, old) - basic(new, old, old, old),
        Cause.POWER_FACTOR: basic(new, new, new, old) - basic(new, new, old, old),
        Cause.DAYS: by_kwh - in_old_days + basic(new, new, new, new) - basic(new, new, new, old),
        # The second bracket is nil unless the old bill's parts had different general terms.
        Cause.PRICES: (new.basic - basic(new, new, new, new) + new.energy.cost - energy)
        + (basic(old, old, old, old) - old.basic),
        Cause.ADJUSTMENT: new.adjustment.cost - adjustment,
        Cause.SURCHARGE: new.surcharge.cost - surcharge,
    }


def _drivers(bill: Bill, inputs: Inputs) -> Drivers:
    shares, prices = [], []
    for part in bill.parts:
        version = spans_of(part, inputs)[0].version
        assert version
        shares.append(Fraction(*basic_days(part, inputs)))
        own, *grid = _of_kind(part.lines, *_BY_KW)
        prices.append(Fraction(own.unit_price * version.basic_multiplier) + _sum(line.unit_price for line in grid))
    assert version
    # A month that was stopped throughout still has a contract power and a price.
    weights = shares if any(shares) else [Fraction(1)] * len(shares)
    kw_months = [weight * part.contract_kw for weight, part in zip(weights, bill.parts, strict=True)]
    lines = [line for line, _part in bill.lines]
    adjustments = _of_kind(lines, *ADJUSTMENT_KINDS)
    kept = 1 + _sum(line.unit_price for line in _of_kind(lines, LineKind.RELIEF))
    surcharge = Fraction(_of_kind(lines, LineKind.SURCHARGE)[0].unit_price) * kept
    return Drivers(
        days=sum(count_days(part.first, part.last) for part in bill.parts),
        idle_factor=Fraction(version.terms.idle_percent) / 100 if bill.idle else Fraction(1),
        kw=_sum(kw_months) / _sum(weights),
        power_factor_term=Fraction(1) if bill.idle else power_factor_term(version, bill.power_factor).value,
        months=_sum(shares),
        basic_price=_sum(kw * price for kw, price in zip(kw_months, prices, strict=True)) / _sum(kw_months),
        basic=_sum(line.amount for line in _of_kind(lines, *_BY_KW)),
        bands=_bands(bill.parts),
        energy=KwhCost(_sum(map(_priced_kwh, bill.parts)), _sum(line.amount for line in _of_kind(lines, *_BY_KWH))),
        adjustment=KwhCost(
            Fraction(bill.kwh),
            _sum(line.amount for line in adjustments),
            Fraction(adjustments[-1].unit_price if adjustments else 0),
        ),
        surcharge=KwhCost(Fraction(bill.kwh), surcharge * bill.kwh, surcharge),
    )


def _priced_kwh(part: Part) -> int:
    return sum(use.kwh for use in part.bands) + part.standby_kwh if part.bands else part.kwh


def _bands(parts: Iterable[Part]) -> dict[tuple[str, str | None], KwhCost]:
    found: dict[tuple[str, str | None], KwhCost] = {}

    def add(key: tuple[str, str | None], kwh: Decimal | int, cost: Fraction, listed: Fraction | None = None) -> None:
        so_far = found.get(key, KwhCost(Fraction(), Fraction()))
        found[key] = KwhCost(so_far.kwh + Fraction(kwh), so_far.cost + cost, listed)

    for part in parts:
        lines = _of_kind(part.lines, *_BY_KWH)
        for line in (line for line in lines if line.band):
            band = line.band if line.kind == LineKind.ENERGY else f"{line.kind} {line.band}"
            add((part.tariff, band), line.quantity, line.amount, Fraction(line.unit_price))
        if all_hours := [line.amount for line in lines if not line.band]:
            add((part.tariff, None), part.kwh, _sum(all_hours))
    return found


def _other_lines(old: Bill, new: Bill, *, apart: tuple[LineKind, ...]) -> tuple[tuple[Line, Fraction], ...]:
    found: dict[tuple[LineKind, str], tuple[Line, Fraction]] = {}
    for bill, sign in ((new, 1), (old, -1)):
        for line in (line for line, _part in bill.lines if line.kind not in apart):
            specimen, change = found.get((line.kind, line.name), (line, Fraction()))
            found[line.kind, line.name] = (specimen, change + sign * line.amount)
    return tuple((line, change) for line, change in found.values() if change)


def _of_kind(lines: Iterable[Line], *kinds: LineKind) -> list[Line]:
    return [line for line in lines if line.kind in kinds]


def _sum(values: Iterable[Fraction | Decimal | int]) -> Fraction:
    return sum((Fraction(value) for value in values), Fraction())
