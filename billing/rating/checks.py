"""Every reason for which a snapshot cannot be billed."""

from collections.abc import Iterator

from billing.rating import load, register_spread
from billing.rating.energy.choice import pricings_of
from billing.rating.gaps import gap_facts
from billing.rating.snapshot import Hold, Rows, Snapshot, Span
from tariffs.rules.versions import Version


def find_holds(snapshot: Snapshot, *, has_readings: bool = False) -> tuple[Hold, ...]:
    """List the reasons. `has_readings` says that no half hour is missing, which spares looking for one."""
    found: list[Hold] = []
    for hold in _holds(snapshot, has_readings):
        if hold not in found:
            found.append(hold)
    return tuple(found)


def _holds(snapshot: Snapshot, has_readings: bool) -> Iterator[Hold]:
    inputs = snapshot.inputs
    month = {"month": str(inputs.month)}
    yield from inputs.holds
    for span in inputs.spans:
        if not has_readings:
            yield from _meter_holds(span, snapshot.readings)
        if span.version is None:
            facts = {"tariff": span.tariff, "first": str(span.first), "last": str(span.last)}
            yield Hold("no_tariff_version", "version", facts)
            continue
        yield from _price_holds(span, span.version)
        for pricing in pricings_of(span):
            yield from pricing.holds(span, snapshot)
    if any(span.terms.has_register for span in inputs.spans):
        yield from register_spread.holds(inputs)
    if inputs.spans and not register_spread.is_idle(inputs, snapshot.readings):
        facts = {"point": inputs.spans[-1].terms.supply_point, **month}
        if register_spread.power_factor(inputs) is None:
            yield Hold("missing_power_factor", "power_factor", facts)
        if inputs.registered and load.stated_demand(inputs.statement) is None:
            yield Hold("missing_readings", "demand", facts)
    if months := [str(past.month) for past in inputs.history if past.kw is None]:
        yield Hold("missing_demand_history", "history", {"months": ", ".join(months)})
    if inputs.surcharge is None:
        yield Hold("missing_unit_price", "surcharge", month)
    if inputs.spans and inputs.tax_percent is None:
        yield Hold("missing_tax_rate", "tax", {"day": str(inputs.spans[-1].last)})


def _meter_holds(span: Span, readings: Rows) -> Iterator[Hold]:
    if span.terms.has_register:
        return
    for point, ids in ((span.terms.supply_point, span.main), (span.terms.reserve_point, span.reserve)):
        if point and (facts := gap_facts(span, ids, readings)):
            yield Hold("missing_readings", "readings", {"point": point, **facts})


def _price_holds(span: Span, version: Version) -> Iterator[Hold]:
    terms = span.terms
    facts = {"tariff": version.tariff, "voltage": str(terms.voltage_kv)}
    prices = version.prices.get(terms.voltage_kv)
    if prices is None:
        yield Hold("missing_tariff_price", "voltage", facts)
    if prices and (stray := span.deal.energy.keys() - prices.energy.keys()):
        yield Hold("missing_tariff_price", "own_band", {**facts, "bands": " ".join(sorted(stray))})
    if terms.co2_free and not version.non_fossil:
        yield Hold("missing_tariff_price", "non_fossil", facts)
    line, source = (
        version.reserve_line or version.reserve_line_price,
        version.reserve_source or version.reserve_source_price,
    )
    if (terms.reserve_line_kw and not line) or (terms.reserve_source_kw and not source):
        yield Hold("missing_tariff_price", "reserve", facts)
    if terms.standby_kw and not version.standby:
        yield Hold("missing_tariff_price", "standby", facts)
