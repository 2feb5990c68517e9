"""Which prices apply to a contract on each of its days."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date
from functools import cached_property
from itertools import groupby

from billing.rating.deals import Deal, Recurring
from billing.rating.snapshot import Span
from billing.rating.timeline import Timeline
from customers.models import Contract, ContractPrice, RecurringCharge
from tariffs.pricebook import PriceBook
from tariffs.rules.adjustment import Adjustment
from tariffs.rules.months import Month, each_day
from tariffs.rules.versions import Version

Kind = ContractPrice.Kind

_NO_DEAL = Deal()


def scheme_of(version: Version | None, deal: Deal) -> str | None:
    return deal.scheme if deal.own_scheme else version.scheme if version else None


class Pricing(PriceBook):
    """The price book, with what contracts have negotiated. They must come from `load_contracts`."""

    @cached_property
    def _shared_lines(self) -> list[RecurringCharge]:
        return list(RecurringCharge.objects.filter(contract=None).select_related("tariff"))

    def deal_on(self, contract: Contract, tariff: str, day: date) -> Deal:
        prices = {(row.kind, row.band): row for row in contract.prices.all() if row.covers(day)}
        shared = (row for row in self._shared_lines if not row.tariff or row.tariff.code == tariff)
        widest_first = (*sorted(shared, key=lambda row: bool(row.tariff)), *contract.recurring.all())
        lines = {row.name: Recurring(row.name, row.per, row.yen) for row in widest_first if row.covers(day)}
        if not prices and not lines:
            return _NO_DEAL
        values = {kind: row.value for (kind, _band), row in prices.items()}
        scheme = prices.get((Kind.SCHEME, ""))
        return Deal(
            basic=values.get(Kind.BASIC),
            energy={band: row.value for (_kind, band), row in sorted(prices.items()) if band and row.value is not None},
            own_scheme=bool(scheme),
            scheme=scheme.scheme.code if scheme and scheme.scheme else None,
            discount_percent=values.get(Kind.DISCOUNT_PERCENT),
            discount_per_kwh=values.get(Kind.DISCOUNT_PER_KWH),
            recurring=tuple(line for _name, line in sorted(lines.items()) if line.yen),
        )

    def priced(self, span: Span, timeline: Timeline, month: Month, contract: Contract | None) -> Iterator[Span]:
        """The span under its `tariff`, cut wherever a price changes. With no contract, at the list prices."""
        tariff = self.tariffs[span.tariff]
        anchor = max(span.period.first, timeline.last_priced_change(span.first))
        dealing = (
            contract if contract and (self._shared_lines or contract.prices.all() or contract.recurring.all()) else None
        )

        def prices(day: date) -> tuple[Version | None, Deal]:
            deal = self.deal_on(dealing, span.tariff, day) if dealing else _NO_DEAL
            return tariff.version_on(day, anchor=anchor), deal

        for (version, deal), group in groupby(each_day(span.first, span.last), prices):
            days = list(group)
            yield self.under(replace(span.cut(days[0], days[-1]), deal=deal), version, month)

    def under(self, span: Span, version: Version | None, month: Month) -> Span:
        scheme = scheme_of(version, span.deal)
        adjustment: Adjustment | None = None
        if version and scheme:
            adjustment = self.adjustment(scheme, month, day_one=span.period.metering_day == 1)
        spot = self.spot_ids(version, each_day(span.first, span.last))
        return replace(span, version=version, adjustment=adjustment, spot=spot)
