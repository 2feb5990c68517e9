"""The rating function."""

from collections.abc import Sequence
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from math import floor

from billing.rating import load, parts
from billing.rating.bill import Bill, Held, Line, LineKind, TaxTotal
from billing.rating.checks import find_holds
from billing.rating.snapshot import Inputs, Snapshot
from billing.rating.timeline import surcharge_year
from tariffs.rules.rounding import figure
from tariffs.rules.versions import GeneralTerms


def rate(snapshot: Snapshot) -> Bill | Held:
    """Price one contract for one month, or give every reason why that cannot be done."""
    if holds := find_holds(snapshot):
        return Held(holds)
    inputs = snapshot.inputs
    days = [load.loads(span, snapshot.readings) for span in inputs.spans]
    idle = load.is_idle(inputs.spans, snapshot.readings)

    metered_kw, peak_day, peak_slot = load.peak(day for span in days for day in span)
    stated_kw = load.stated_demand(inputs.statement)
    demand_kw = stated_kw or metered_kw
    # Of equal demands the latest is named, because it is the one that keeps the contract power up longest.
    measured_kw, measured_month = max([(demand_kw, inputs.month), *((p.kw or 0, p.month) for p in inputs.history)])

    split = parts.split(inputs.spans, days, measured_kw=measured_kw)
    terms = split[-1].version.terms
    power_factor = terms.base_power_factor if idle else load.stated_power_factor(inputs.statement)
    if power_factor is None or inputs.surcharge is None or inputs.tax_percent is None:
        raise AssertionError("find_holds lets no missing input through")

    priced = tuple(parts.price(part, snapshot, power_factor=power_factor, idle=idle) for part in split)
    subtotal = floor(sum(line.amount for part in priced for line in part.lines))
    surcharge_lines = _surcharge_lines(inputs, terms, inputs.surcharge, kwh=sum(part.kwh for part in priced))
    excess_lines = _excess_lines(split, demand_kw=demand_kw, power_factor=power_factor, waiver=inputs.excess_waiver)
    surcharge, excess = (int(sum(line.amount for line in lines)) for lines in (surcharge_lines, excess_lines))
    return Bill(
        month=inputs.month,
        parts=priced,
        month_lines=(*surcharge_lines, *excess_lines),
        idle=idle,
        max_demand_kw=demand_kw,
        peak=None if stated_kw or idle else (peak_day, peak_slot),
        contract_kw_month=measured_month if any(span.terms.contract_kw is None for span in inputs.spans) else None,
        power_factor=power_factor,
        subtotal=subtotal,
        surcharge=surcharge,
        excess_charge=excess,
        taxes=(_tax(subtotal + surcharge + excess, inputs.tax_percent),),
    )


def _floored(line: Line) -> Line:
    return replace(line, amount=Fraction(floor(line.amount)))


def _deduction(line: Line) -> Line:
    return replace(line, amount=-line.amount, unit_price=-line.unit_price, formula=f"−({line.formula})")


def _surcharge_lines(inputs: Inputs, terms: GeneralTerms, price: Decimal, *, kwh: int) -> list[Line]:
    surcharge = _floored(parts.product(LineKind.SURCHARGE, price, kwh, "kWh", [terms.surcharge_article]))
    year = surcharge_year(inputs.month)
    # Relief on any day of the month covers all of it: 別表1(3)ロ grants and revokes by whole periods.
    granted = [span.terms.relief_percent for span in inputs.spans if span.terms.relief_year == year]
    if not granted or not granted[-1]:
        return [surcharge]
    share = granted[-1] / 100
    relief = Line(
        kind=LineKind.RELIEF,
        quantity=Decimal(int(surcharge.amount)),
        unit="円",
        unit_price=share,
        formula=f"{figure(surcharge.amount)}円 × {figure(granted[-1])}%",
        articles=(terms.relief_article,),
        amount=surcharge.amount * Fraction(share),
    )
    return [surcharge, _deduction(_floored(relief))]


def _excess_lines(
    split: Sequence[parts.PartInputs], *, demand_kw: int, power_factor: int, waiver: str | None
) -> list[Line]:
    """契約超過金 (4.2): never prorated; of several parts, the one that gives the largest amount."""
    candidates = []
    for part in split:
        version, agreed_kw = part.version, part.spans[0].terms.contract_kw
        if agreed_kw is None or agreed_kw < version.excess_min_kw:
            continue
        kw = demand_kw if len(split) == 1 else load.peak(part.days)[0]
        if kw > agreed_kw:
            line = parts.product(
                LineKind.EXCESS,
                part.prices.basic.value,
                kw - agreed_kw,
                "kW",
                [version.excess_article],
                parts.power_factor_term(version, power_factor),
                parts.times(version.basic_multiplier),
                parts.times(version.terms.excess_multiplier),
                quantity_text=f"({kw:,} − {agreed_kw:,})",
            )
            candidates.append(_floored(line))
    if not candidates:
        return []
    excess = max(candidates, key=lambda line: line.amount)
    return [excess] if waiver is None else [excess, _deduction(replace(excess, kind=LineKind.EXCESS_WAIVED))]


def _tax(total: int, percent: Decimal) -> TaxTotal:
    """Prices include tax, which is taken out of the total once (消費税法 57条の4)."""
    return TaxTotal(percent, total, floor(total * Fraction(percent) / (100 + Fraction(percent))))
