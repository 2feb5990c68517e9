"""The tariffs on offer to a site, and a month's inputs under one of them."""

from dataclasses import replace
from datetime import date

from billing.inputs.pricing import Pricing
from billing.rating.deals import Deal
from billing.rating.snapshot import Inputs, Span
from billing.rating.timeline import Timeline
from customers.models import Contract
from tariffs.models import TariffVersion
from tariffs.pricebook import as_rules
from tariffs.rules.versions import Version


def offers(*, voltage_kv: int, kw: int, area: str | None, supply_terms: str | None, today: date) -> list[Version]:
    """List each tariff open to a site, in today's version or else its next. None matches any area or supply terms."""
    rows = (
        TariffVersion.objects.filter(status=TariffVersion.Status.IN_FORCE)
        .exclude(ends_on__lt=today)
        .select_related("tariff", "terms", "scheme")
        .prefetch_related("bands", "prices")
    )
    current: dict[str, TariffVersion] = {}
    for row in rows.order_by("starts_on"):
        if row.starts_on <= today or row.tariff.code not in current:
            current[row.tariff.code] = row
    return [
        as_rules(row)
        for _code, row in sorted(current.items())
        if row.tariff.is_offered
        and supply_terms in (None, row.terms.code)
        and (area is None or row.tariff.area in ("", area))
        and (row.min_kw or 0) <= kw < (row.below_kw or kw + 1)
        and any(price.voltage_kv == voltage_kv for price in row.prices.all())
    ]


def at_list_prices(inputs: Inputs, tariff: str, book: Pricing, timeline: Timeline, contract: Contract) -> Inputs:
    """Put the inputs under a tariff's list prices. Negotiated prices go with their own tariff; recurring lines stay."""
    spans: list[Span] = []
    for own in inputs.spans:
        span = replace(own, tariff=tariff, terms=replace(own.terms, tariff=tariff))
        if span.energy_only:
            spans.append(book.end_day(spans[-1], span, inputs.month))
            continue
        for priced in book.priced(span, timeline, inputs.month, contract):
            listed = replace(priced, deal=Deal(recurring=priced.deal.recurring))
            spans.append(book.under(listed, priced.version, inputs.month))
    return replace(inputs, spans=tuple(spans))
