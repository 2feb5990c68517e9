"""The notices of the surcharge price (電気標準約款 別表1(1)) and of a month's adjustment figures (別表2(6))."""

from collections.abc import Iterator, Sequence
from datetime import date
from fractions import Fraction
from itertools import groupby

from billing.inputs.meter_data import timelines
from billing.inputs.pricing import Pricing
from billing.models import NoticeKind
from billing.notices.letters import Letter, digest
from billing.rating.timeline import Timeline
from customers.contract_status import terms_on
from customers.models import Contract
from tariffs.models import UnitPrice
from tariffs.pricebook import PriceBook
from tariffs.rules.adjustment import Adjustment
from tariffs.rules.months import Month


class Surcharge:
    """The letters of a year's price, to each customer with days to come in its May to April bills (別表1(2))."""

    def __init__(self, year: int, today: date) -> None:
        self.year, self.today = year, today
        self._months = Month(year, 5).through(Month(year + 1, 4))
        book = PriceBook()
        prices = {month: book.unit_price(UnitPrice.Kind.SURCHARGE, month) for month in self._months}
        self.missing = [month for month, price in prices.items() if price is None]
        runs = [(price, list(months)) for price, months in groupby(prices, prices.get)]
        self._prices = [(months[0], months[-1], price) for price, months in runs]

    def __call__(self, contracts: Sequence[Contract]) -> Iterator[Letter]:
        if self.missing:
            return
        first, last = self._months[0], self._months[-1]
        by_id = timelines(contracts, first, first)
        context, figures = {"year": self.year, "prices": self._prices}, digest(self._prices)
        for contract in contracts:
            days = by_id[contract.pk].billable_days(first, last)
            if days and self.today <= days[1] and (contract.first_billed_month or last) <= last:
                customer = terms_on(contract, max(self.today, days[0])).customer
                yield Letter(NoticeKind.SURCHARGE, str(self.year), customer, context=context, figures=figures)


class Adjustments:
    """The letters of a month's figures, to each customer for each scheme that prices one of their bills."""

    def __init__(self, month: Month) -> None:
        self.month = month
        self.missing: set[str] = set()
        """The names of the schemes met so far that have no price."""
        self._book = Pricing()

    def __call__(self, contracts: Sequence[Contract]) -> Iterator[Letter]:
        by_id = timelines(contracts, self.month, self.month)
        for contract in contracts:
            if (contract.first_billed_month or self.month) <= self.month:
                yield from self._letters(contract, by_id[contract.pk])

    def _letters(self, contract: Contract, timeline: Timeline) -> Iterator[Letter]:
        stretches = timeline.stretches(self.month)
        for stretch in stretches:
            schemes = {used.scheme for used in self._book.in_use(stretch, timeline, contract) if used.scheme}
            for scheme in sorted(schemes):
                day_one = stretch.period.metering_day == 1
                adjustment = self._book.adjustment(scheme, self.month, day_one=day_one)
                if adjustment.unknown(self._book.bands_within(adjustment, stretch.first, stretch.last)):
                    self.missing.add(adjustment.name)
                    continue
                apart = day_one and adjustment != self._book.adjustment(scheme, self.month, day_one=False)
                yield Letter(
                    NoticeKind.ADJUSTMENT,
                    f"{self.month}:{scheme}" + (":day-one" if apart else ""),
                    terms_on(contract, stretches[-1].last).customer,
                    context={"month": self.month, "adjustment": adjustment, "day_one": apart},
                    figures=_figures(adjustment),
                )


def _figures(adjustment: Adjustment) -> str:
    """Digest the prices alone, so that entering a price that the formula gave corrects nothing."""
    bands = [(band.band, Fraction(band.unit_price)) for band in adjustment.bands if band.unit_price is not None]
    all_hours = Fraction(adjustment.unit_price or 0)
    return digest((all_hours, bands) if bands else all_hours)
