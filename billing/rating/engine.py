"""The rating function."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from decimal import Decimal

from billing.rating import repricing
from billing.rating.bill import Bill, Held, Line, LineKind, TaxTotal, lump_sum
from billing.rating.charge import month_charge
from billing.rating.settlement import settlement_lines
from billing.rating.snapshot import Hold, Inputs, ItemInput, Snapshot


def rate(snapshot: Snapshot) -> Bill | Held:
    """Price one contract for one month, or give every reason why that cannot be done."""
    inputs = snapshot.inputs
    own = _no_charge(inputs) if inputs.items and not inputs.spans else month_charge(snapshot)
    holds = list(own.holds) if isinstance(own, Held) else []
    lines: list[Line] = []
    for found in (*_from_earlier_months(snapshot), *map(_item_line, inputs.items)):
        if isinstance(found, Held):
            # A settlement prices this month again too, and need not repeat what is wrong with it.
            month = str(inputs.month)
            others = (hold for hold in found.holds if hold.detail != "earlier" or hold.facts["month"] != month)
            holds += (hold for hold in others if hold not in holds)
        else:
            lines += found
    if holds or isinstance(own, Held):
        return Held(tuple(holds))
    bill = replace(own, month_lines=(*own.month_lines, *lines)) if lines else own
    return replace(bill, taxes=_taxes(bill, inputs))


def _no_charge(inputs: Inputs) -> Bill | Held:
    return Held(inputs.holds) if inputs.holds else Bill(inputs.month, (), (), False, 0, None, None, 0, 0, 0, 0)


def _from_earlier_months(snapshot: Snapshot) -> Iterator[list[Line] | Held]:
    inputs = snapshot.inputs
    if not (inputs.true_ups or inputs.early_ends):
        return
    if not (version := next((span.version for span in reversed(inputs.spans) if span.version), None)):
        return
    if inputs.true_ups:
        months = repricing.differences(inputs.true_ups, snapshot)
        if isinstance(months, Held):
            yield months
        else:
            amount, formula = sum(month.amount for month in months), "1月平均値による料金 − 請求済みの料金"
            steps = tuple(map(str, months))
            yield [lump_sum(LineKind.TRUE_UP, amount, formula, (version.terms.register_article,), steps=steps)]
    for end in inputs.early_ends:
        yield settlement_lines(end, snapshot, version.terms.settlement_article)


def _item_line(item: ItemInput) -> list[Line] | Held:
    if item.tax_class == "taxable" and item.tax_percent is None:
        return Held((Hold("missing_tax_rate", "tax", {"day": str(item.day)}),))
    more = {"name": item.name, "steps": item.steps, "day": item.day, "tax_class": item.tax_class}
    kind = LineKind.LATE_INTEREST if item.is_interest else LineKind.ITEM
    return [lump_sum(kind, item.amount, item.formula, (item.article,) if item.article else (), **more)]


def _taxes(bill: Bill, inputs: Inputs) -> tuple[TaxTotal, ...]:
    """Work out the tax that the prices include: once for each rate (消費税法 57条の4), and cut towards zero."""
    totals: defaultdict[Decimal, int] = defaultdict(int)
    if inputs.tax_percent is not None and bill.parts:
        totals[inputs.tax_percent] = bill.for_supply
    for item in inputs.items:
        if item.tax_class == "taxable" and item.tax_percent is not None:
            totals[item.tax_percent] += item.amount
    return tuple([TaxTotal(percent, total, _included_tax(total, percent)) for percent, total in totals.items()])


def _included_tax(total: int, percent: Decimal) -> int:
    numerator, denominator = percent.as_integer_ratio()
    tax = abs(total) * numerator // (100 * denominator + numerator)
    return tax if total >= 0 else -tax
