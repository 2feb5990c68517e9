"""Use and cost over all of a customer's sites, from the invoices that the user may see."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

from django.db.models import Max

from billing.access import Scope
from billing.models import Invoice
from customers.models import Contract
from tariffs.rules.months import Month


class Billed(NamedTuple):
    sequence: int
    month: Month
    kwh: int
    total: int
    due_date: date


@dataclass(frozen=True)
class BilledTotals:
    sites: int
    kwh: int
    total: int

    @classmethod
    def of(cls, bills: Iterable[Billed]) -> "BilledTotals":
        every = list(bills)
        return cls(len(every), sum(bill.kwh for bill in every), sum(bill.total for bill in every))


@dataclass(frozen=True)
class SameSiteTotals:
    """Two months' totals over the sites that were billed in both, so that a new site is not taken for growth."""

    now: BilledTotals
    then: BilledTotals


@dataclass(frozen=True)
class MonthTotals:
    month: Month
    all: BilledTotals
    last_month: SameSiteTotals
    last_year: SameSiteTotals


@dataclass(frozen=True)
class SiteRow:
    contract: Contract
    latest: Billed | None
    last_year: Billed | None


class Overview:
    """A customer's billed use and cost, by month and by site, over the 24 months up to the latest invoice."""

    def __init__(self, scope: Scope, only: Iterable[Contract] | None = None) -> None:
        """With `only`, just those sites' invoices are read."""
        live = scope.invoices.filter(kind=Invoice.Kind.MONTHLY, cancelled_at=None).order_by()
        self.latest: Month | None = live.aggregate(last=Max("month"))["last"]
        live = live if only is None else live.filter(contract__in=only)
        self._bills: defaultdict[Month, dict[int, Billed]] = defaultdict(dict)
        if self.latest:
            for contract_id, *row in live.filter(month__gt=self.latest - 24).values_list("contract", *Billed._fields):
                bill = Billed(*row)
                self._bills[bill.month][contract_id] = bill

    def months(self) -> list[MonthTotals]:
        """List the totals of the last twelve months, oldest first."""
        return [
            MonthTotals(month, BilledTotals.of(self._bills[month].values()), self._ago(month, 1), self._ago(month, 12))
            for month in ((self.latest - 11).through(self.latest) if self.latest else ())
        ]

    def _ago(self, month: Month, months: int) -> SameSiteTotals:
        now, then = self._bills[month], self._bills[month - months]
        both = now.keys() & then.keys()
        return SameSiteTotals(BilledTotals.of(now[pk] for pk in both), BilledTotals.of(then[pk] for pk in both))

    def latest_due_date(self) -> date | None:
        return min(bill.due_date for bill in self._bills[self.latest].values()) if self.latest else None

    def site(self, contract: Contract) -> SiteRow:
        month = max((month for month, bills in self._bills.items() if contract.pk in bills), default=None)
        if month is None:
            return SiteRow(contract, None, None)
        return SiteRow(contract, self._bills[month][contract.pk], self._bills[month - 12].get(contract.pk))
