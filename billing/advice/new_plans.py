"""Pricing past months under a plan that did not exist then."""

from collections.abc import Iterator, Mapping
from copy import copy
from dataclasses import replace
from datetime import date

from billing.inputs.pricing import Pricing
from customers.models import RecurringCharge
from tariffs.grid_prices import GridPriceTable
from tariffs.rules.schemes import Scheme
from tariffs.rules.versions import GridPrices, InForce, Takeover, Version


def offered_from(book: Pricing, version: Version, today: date) -> date:
    """Return the first day, from today on, that has the version's prices."""
    return max(
        today, next(row.starts_on for row in book.tariffs[version.tariff].versions if row.version.id == version.id)
    )


class BackdatedPricing(Pricing):
    """A price book in which one version has always applied, with the lines that its tariff bears on `day`.

    Fuel prices, spot prices and the surcharge stay each month's own. So do the adjustment's formula and the grid's
    prices, except that the first of each stands in for the time before it.
    """

    def __init__(self, book: Pricing, version: Version, day: date) -> None:
        super().__init__()
        always = InForce(version, date.min, None, Takeover.CALENDAR_DAY)
        self.tariffs = {version.tariff: replace(book.tariffs[version.tariff], versions=(always,))}
        self.schemes = with_first_editions_backdated(book.schemes)
        self.grid_prices = _BackdatedGridPrices()
        self._shared_lines = [
            _undated(line) if line.tariff else line
            for line in book._shared_lines
            if not line.tariff or line.covers(day)
        ]


def with_first_editions_backdated(schemes: Mapping[str, Scheme]) -> dict[str, Scheme]:
    return {
        code: replace(
            each, editions=(*(replace(row, from_month=None) for row in each.editions[:1]), *each.editions[1:])
        )
        for code, each in schemes.items()
    }


def _undated(line: RecurringCharge) -> RecurringCharge:
    line = copy(line)
    line.starts_on, line.ends_on = date.min, None
    return line


class _BackdatedGridPrices(GridPriceTable):
    def runs(
        self, area: str, voltage_kv: int, first: date, last: date
    ) -> Iterator[tuple[GridPrices | None, date, date]]:
        earliest = next((run[0] for run in super().runs(area, voltage_kv, first, date.max) if run[0]), None)
        for prices, since, until in super().runs(area, voltage_kv, first, last):
            yield prices or earliest, since, until
