"""A month's own charge and excess charge. `engine.rate` adds what comes from outside the month, and the tax."""

from collections.abc import Sequence
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from math import floor

from billing.rating import demand, formulas, load, part_inputs, parts, register_spread
from billing.rating.bill import Bill, Held, Line, LineKind, whole_yen
from billing.rating.checks import find_holds
from billing.rating.main_load import main_load
from billing.rating.snapshot import Inputs, Snapshot
from billing.rating.timeline import surcharge_year
from tariffs.rules.rounding import exact_sum, figure
from tariffs.rules.versions import GeneralTerms


def month_charge(snapshot: Snapshot) -> Bill | Held:
    inputs = snapshot.inputs
    loads = [each for span in inputs.spans if (each := load.whole_if_complete(span, snapshot.readings))]
    if holds := find_holds(snapshot, has_readings=len(loads) == len(inputs.spans)):
        return Held(holds)
    mains = list(map(main_load, inputs.spans, loads))
    idle = register_spread.is_idle(inputs, snapshot.readings)

    supplied = [span for span in inputs.spans if not span.energy_only]
    kws = [load.demand_kw(each) if each.values else None for each in mains[: len(supplied)]]
    stated_kw = load.stated_demand(inputs.statement) or (1 if None in kws else None)
    demands = demand.apportion([span.first for span in supplied], kws, stated_kw, inputs.changes)
    levels = demand.levels(inputs, demands + [0] * (len(inputs.spans) - len(supplied)))
    measured = [level for span, level in zip(inputs.spans, levels, strict=True) if span.terms.contract_kw is None]

    split = part_inputs.split(inputs, loads, mains, [level.kw for level in levels])
    terms = split[-1].version.terms
    power_factor = terms.base_power_factor if idle else register_spread.power_factor(inputs)
    if power_factor is None or inputs.surcharge is None:
        raise AssertionError("find_holds lets no missing input through")

    drawn = any(main.total_units() != whole.total_units() for main, whole in zip(mains, loads, strict=True))
    priced = tuple(parts.price(p, snapshot, power_factor=power_factor, idle=idle, standby_used=drawn) for p in split)
    surcharge_lines = _surcharge_lines(inputs, terms, inputs.surcharge, kwh=sum(part.kwh for part in priced))
    excess_lines = _excess_lines(split, demand_kw=max(demands), power_factor=power_factor, waiver=inputs.excess_waiver)
    return Bill(
        month=inputs.month,
        parts=priced,
        month_lines=(*surcharge_lines, *excess_lines),
        idle=idle,
        max_demand_kw=max(demands),
        peak=None if stated_kw or idle else load.peak(mains[: len(supplied)])[1:],
        contract_kw_month=measured[-1].month if measured else None,
        contract_kw_agreed=bool(measured and measured[-1].agreed),
        power_factor=power_factor,
        subtotal=floor(exact_sum([line.amount for part in priced for line in part.lines])),
        surcharge=whole_yen(surcharge_lines),
        excess_charge=whole_yen(excess_lines),
    )


def _deduction(line: Line) -> Line:
    return replace(line, amount=-line.amount, unit_price=-line.unit_price, formula=f"−({line.formula})")


def _surcharge_lines(inputs: Inputs, terms: GeneralTerms, price: Decimal, *, kwh: int) -> list[Line]:
    surcharge = formulas.product(LineKind.SURCHARGE, price, kwh, "kWh", [terms.surcharge_article], floored=True)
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
        amount=Fraction(floor(surcharge.amount * Fraction(share))),
    )
    return [surcharge, _deduction(relief)]


def _excess_lines(
    split: Sequence[part_inputs.PartInputs], *, demand_kw: int, power_factor: int, waiver: str | None
) -> list[Line]:
    """Price the excess charge (電気標準約款 4.2). It is never prorated; of several parts, the largest amount counts."""
    whole_month = len(split) == 1 or any(part.peak is None for part in split)
    if whole_month:  # Without half hours, the highest contract power is the one judged.
        highest = max(part.contract_kw for part in split)
        split = [part for part in split if part.contract_kw == highest]
    candidates = []
    for part in split:
        version, agreed_kw = part.version, part.spans[0].terms.contract_kw
        if agreed_kw is None or agreed_kw < version.excess_min_kw:
            continue
        kw = demand_kw if whole_month else part.peak or 0
        if kw > agreed_kw:
            line = formulas.product(
                LineKind.EXCESS,
                part.excess_price,
                kw - agreed_kw,
                "kW",
                [version.excess_article],
                formulas.power_factor_term(version, power_factor),
                formulas.times(version.basic_multiplier),
                formulas.times(version.terms.excess_multiplier),
                quantity_text=f"({kw:,} − {agreed_kw:,})",
                floored=True,
            )
            candidates.append(line)
    if not candidates:
        return []
    excess = max(candidates, key=lambda line: line.amount)
    return [excess] if waiver is None else [excess, _deduction(replace(excess, kind=LineKind.EXCESS_WAIVED))]
