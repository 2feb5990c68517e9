"""Which prices apply to a contract on each of its days."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date
from functools import cached_property
from itertools import groupby
from typing import NamedTuple

from billing.rating.deals import Deal, Recurring
from billing.rating.snapshot import Metered, Span
from billing.rating.timeline import Stretch, Timeline
from customers.models import Contract, ContractPrice, RecurringCharge
from tariffs.pricebook import PriceBook
from tariffs.rules.adjustment import Adjustment
from tariffs.rules.months import Month, each_day
from tariffs.rules.versions import Version

Kind = ContractPrice.Kind

_NO_DEAL = Deal()


class InUse(NamedTuple):
    version: Version
    scheme: str | None
    first: date
    last: date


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

    def _runs(
        self, days: Span | Stretch, tariff: str, timeline: Timeline, contract: Contract | None
    ) -> Iterator[tuple[Version | None, Deal, date, date]]:
        """The days, cut wherever a price changes."""
        anchor = max(days.period.first, timeline.last_priced_change(days.first))
        has_deals = contract and (self._shared_lines or contract.prices.all() or contract.recurring.all())

        def prices(day: date) -> tuple[Version | None, Deal]:
            deal = self.deal_on(contract, tariff, day) if contract and has_deals else _NO_DEAL
            return self.tariffs[tariff].version_on(day, anchor=anchor), deal

        for (version, deal), group in groupby(each_day(days.first, days.last), prices):
            run = list(group)
            yield version, deal, run[0], run[-1]

    def tariff_of(self, stretch: Stretch) -> str:
        return self.tariff_for(stretch.terms.tariff, stretch.terms.term_ends_on, stretch.period.first).code

    def in_use(self, stretch: Stretch, timeline: Timeline, contract: Contract) -> Iterator[InUse]:
        for version, deal, first, last in self._runs(stretch, self.tariff_of(stretch), timeline, contract):
            if version:
                yield InUse(version, scheme_of(version, deal), first, last)

    def priced(self, span: Span, timeline: Timeline, month: Month, contract: Contract | None) -> Iterator[Span]:
        """The span under its `tariff`. With no contract, at the list prices."""
        for version, deal, first, last in self._runs(span, span.tariff, timeline, contract):
            yield self.under(replace(span.cut(first, last), deal=deal), version, month)

    def end_day(self, last: Span, rows: Metered, month: Month) -> Span:
        """The day on which the contract ends, at the prices of the day before."""
        extra = replace(last, first=rows.first, last=rows.last, main=rows.main, reserve=rows.reserve, energy_only=True)
        return self.under(extra, last.version, month)

    def under(self, span: Span, version: Version | None, month: Month) -> Span:
        scheme = scheme_of(version, span.deal)
        adjustment: Adjustment | None = None
        if version and scheme:
            adjustment = self.adjustment(scheme, month, day_one=span.period.metering_day == 1)
        spot = self.spot_ids(version, each_day(span.first, span.last))
        return replace(span, version=version, adjustment=adjustment, spot=spot)
