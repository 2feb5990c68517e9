"""The stored tariffs and indices, read as the plain data that the rules work on."""

from collections.abc import Collection, Iterable, Sequence
from datetime import date
from decimal import Decimal
from functools import cached_property
from typing import TypeVar

from common.halfhours import unpack
from tariffs import models
from tariffs.fields import month_days
from tariffs.rules import versions as rules
from tariffs.rules.adjustment import ALL_HOURS, Adjustment, adjustment
from tariffs.rules.bands import RestDays
from tariffs.rules.holidays import Holidays
from tariffs.rules.months import Month, each_day
from tariffs.rules.schemes import Scheme
from tariffs.scheme_rules import stored_schemes
from tariffs.version_options import version_options

T = TypeVar("T")
SpotRow = tuple[int, Sequence[int]]


class PriceBook:
    """A cache of the stored tariffs and indices, each read when first asked for. Make a new one to see changes."""

    def __init__(self) -> None:
        self.spot_rows: dict[int, Sequence[int]] = {}
        """By id, every row of spot prices that has been read."""
        self._spot: dict[tuple[str, Month], dict[date, SpotRow]] = {}
        self._unit_prices: dict[Month, dict[tuple[str, str, bool], dict[str, Decimal]]] = {}
        self._adjustments: dict[tuple[str, Month, bool], Adjustment] = {}
        self._holidays: dict[tuple[date, date], tuple[date, ...]] = {}

    @cached_property
    def tariffs(self) -> dict[str, rules.TariffHistory]:
        in_force = (
            models.TariffVersion.objects.filter(status=models.TariffVersion.Status.IN_FORCE)
            .select_related("tariff", "terms", "scheme")
            .prefetch_related("bands", "prices")
        )
        return {
            tariff.code: rules.TariffHistory(
                code=tariff.code,
                versions=tuple(
                    rules.InForce(as_rules(row), row.starts_on, row.ends_on, rules.Takeover(row.takeover))
                    for row in in_force
                    if row.tariff_id == tariff.pk
                ),
                successor=tariff.successor.code if tariff.successor else None,
                is_temporary=tariff.is_temporary,
                counterpart=tariff.counterpart.code if tariff.counterpart else None,
            )
            for tariff in models.Tariff.objects.select_related("successor", "counterpart")
        }

    @cached_property
    def supply_terms(self) -> dict[str, models.SupplyTerms]:
        """The supply terms of each tariff's latest version in force, by tariff code."""
        in_force = models.TariffVersion.objects.filter(status=models.TariffVersion.Status.IN_FORCE)
        return {row.tariff.code: row.terms for row in in_force.select_related("tariff", "terms").order_by("starts_on")}

    @cached_property
    def schemes(self) -> dict[str, Scheme]:
        return stored_schemes()

    @cached_property
    def holidays(self) -> Holidays:
        return Holidays(dict(models.Holiday.objects.values_list("day", "is_holiday")))

    def holidays_within(self, first: date, last: date) -> tuple[date, ...]:
        if (first, last) not in self._holidays:
            self._holidays[first, last] = tuple(day for day in each_day(first, last) if day in self.holidays)
        return self._holidays[first, last]

    @cached_property
    def scheme_ids(self) -> dict[str, int]:
        return dict(models.AdjustmentScheme.objects.values_list("code", "pk"))

    def tariff_for(self, code: str, term_ends_on: date | None, period_start: date) -> rules.TariffHistory:
        """Return the tariff, or its successor in the periods after a special measure has ended."""
        tariff = self.tariffs[code]
        has_ended = period_start > (term_ends_on or date.max)
        return self.tariffs[tariff.successor] if tariff.successor and has_ended else tariff

    def spot_ids(self, version: rules.Version | None, days: Iterable[date]) -> tuple[int | None, ...]:
        if not version or not (area := version.spot_area):
            return ()
        rows = (self.spot(area, day) for day in days)
        return tuple(row[0] if row else None for row in rows)

    def tax_percent(self, day: date) -> Decimal | None:
        return next((rate.percent for rate in self._tax_rates if rate.starts_on <= day), None)

    def unit_price(self, kind: str, month: Month, applies_to: str = "", *, day_one: bool = False) -> Decimal | None:
        return self.unit_prices(kind, month, applies_to, day_one=day_one).get(ALL_HOURS)

    def unit_prices(self, kind: str, month: Month, applies_to: str, *, day_one: bool) -> dict[str, Decimal]:
        """Return the entered prices by band. With `day_one`, those for metering day 1 replace the ordinary ones."""
        if month not in self._unit_prices:
            self._unit_prices[month] = {}
            for row in models.UnitPrice.objects.filter(month=month):
                by_band = self._unit_prices[month].setdefault((row.kind, row.applies_to, row.day_one), {})
                by_band[row.band] = row.yen_per_kwh
        found = self._unit_prices[month]
        return found.get((kind, applies_to, False), {}) | found.get((kind, applies_to, day_one), {})

    def adjustment(self, scheme: str, month: Month, *, day_one: bool) -> Adjustment:
        key = (scheme, month, day_one)
        if key not in self._adjustments:
            entered = self.unit_prices(models.UnitPrice.Kind.ADJUSTMENT, month, scheme, day_one=day_one)
            self._adjustments[key] = adjustment(
                scheme=self.schemes[scheme], month=month, indices=self, entered=entered, day_one=day_one
            )
        return self._adjustments[key]

    def formula(self, scheme: str, month: Month, *, day_one: bool) -> Adjustment:
        """Work out the adjustment as if no price had been entered."""
        return adjustment(scheme=self.schemes[scheme], month=month, indices=self, day_one=day_one)

    def bands_within(self, found: Adjustment, first: date, last: date) -> Collection[str | None]:
        """Return the codes of the adjustment's bands that these days have."""
        return found.calendar.layout(first, last, self.holidays_within(first, last)) if found.calendar else ()

    def fuel(self, start: Month, months: int) -> Sequence[Decimal] | None:
        return self._fuel.get((start, months))

    def index(self, code: str, month: Month) -> Decimal | None:
        return self._indices.get((code, month))

    def spot(self, area: str, day: date) -> SpotRow | None:
        month = Month.of(day)
        if (area, month) not in self._spot:
            rows = models.SpotDay.objects.filter(area=area, day__range=(month.first, month.last), superseded_at=None)
            self._spot[area, month] = {
                d: (pk, unpack(packed)) for pk, d, packed in rows.values_list("pk", "day", "packed")
            }
            self.spot_rows.update(self._spot[area, month].values())
        return self._spot[area, month].get(day)

    @cached_property
    def _fuel(self) -> dict[tuple[Month, int], Sequence[Decimal]]:
        rows = models.FuelPrice.objects.all()
        return {(row.window_start, row.months): (row.crude, row.lng, row.coal) for row in rows}

    @cached_property
    def _indices(self) -> dict[tuple[str, Month], Decimal]:
        return {(row.index, row.month): row.value for row in models.MonthlyIndex.objects.all()}

    @cached_property
    def _tax_rates(self) -> list[models.TaxRate]:
        return list(models.TaxRate.objects.order_by("-starts_on"))


def as_rules(row: models.TariffVersion) -> rules.Version:
    """Convert a stored version to the plain data that the rules work on."""

    def cited(value: Decimal | None, article: str) -> rules.Cited | None:
        return None if value is None else rules.Cited(value, rules.Citation(row.title, article))

    def voltage_prices(basic: models.Price) -> rules.VoltagePrices:
        by_band = {
            price.band: rules.Cited(price.yen, rules.Citation(row.title, price.article))
            for price in row.prices.all()
            if price.voltage_kv == basic.voltage_kv
        }
        return rules.VoltagePrices(basic=by_band.pop(""), energy=by_band)

    excess_text = row if row.excess_article else row.terms
    return rules.Version(
        id=row.pk,
        tariff=row.tariff.code,
        name=row.tariff.name,
        terms=_terms(row.terms),
        rest_days=RestDays(tuple(row.rest_weekdays), month_days(row.rest_dates), row.rest_on_holidays),
        bands=tuple(band.rule() for band in row.bands.all()),
        prices={price.voltage_kv: voltage_prices(price) for price in row.prices.all() if not price.band},
        basic_multiplier=row.basic_multiplier,
        excess_min_kw=row.excess_min_kw,
        excess_article=rules.Citation(excess_text.title, excess_text.excess_article),
        market=_market(row),
        scheme=row.scheme.code if row.scheme else None,
        non_fossil=cited(row.non_fossil_price, row.non_fossil_article),
        reserve_line=cited(row.reserve_line_percent, row.reserve_article),
        reserve_source=cited(row.reserve_source_percent, row.reserve_article),
        all_day_power_factor_below_kw=row.all_day_power_factor_below_kw,
        **version_options(row),
    )


def _given(value: T | None) -> T:
    """Return a value that its row's own checks require. Raises ValueError if it is None."""
    if value is None:
        raise ValueError("a tariff or a scheme was saved without its checks")
    return value


def _market(row: models.TariffVersion) -> rules.Market | None:
    if not row.market_area:
        return None
    return rules.Market(
        area=row.market_area,
        threshold=_given(row.market_threshold),
        multiplier=_given(row.market_multiplier),
        floor_price=_given(row.market_floor_price),
        fee=_given(row.market_fee),
        article=rules.Citation(row.title, row.market_article),
    )


def _terms(row: models.SupplyTerms) -> rules.GeneralTerms:
    return rules.GeneralTerms(
        proration_tolerance_days=row.proration_tolerance_days,
        base_power_factor=row.base_power_factor,
        idle_percent=row.idle_percent,
        demand_history_months=row.demand_history_months,
        excess_multiplier=row.excess_multiplier,
        due_days=row.due_days,
        proration_article=row.cite("proration"),
        surcharge_article=row.cite("surcharge"),
        relief_article=row.cite("relief"),
        measured_below_kw=row.measured_below_kw,
        register_article=row.cite("register"),
        settlement_article=row.cite("settlement"),
        interest_percent=row.interest_percent,
    )
