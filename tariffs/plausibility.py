"""Prices that are so far from their neighbours that they may be typing slips."""

from collections.abc import Callable, Iterable, Iterator
from decimal import Decimal
from typing import Any, TypeVar

from django.utils.translation import gettext as _

from tariffs.models import FuelPrice, TariffVersion, TaxRate, UnitPrice
from tariffs.rules.rounding import figure

T = TypeVar("T")

FAR_PERCENT = 20
FAR_YEN = {"surcharge": Decimal("0.5"), "subsidy": Decimal(2), "adjustment": Decimal(2)}


def _caution(item: object, old: Decimal, new: Decimal, *, later: bool) -> str:
    facts = {"item": item, "old": figure(old), "new": figure(new)}
    if later:
        return _("%(item)s: %(new)s is far from the following %(old)s.") % facts
    return _("%(item)s: %(new)s is far from the previous %(old)s.") % facts


def _far(old: Decimal, new: Decimal) -> bool:
    return abs(new - old) * 100 > abs(old) * FAR_PERCENT


def far_cautions(item: object, old: Decimal, new: Decimal) -> Iterator[str]:
    if _far(old, new):
        yield _caution(item, old, new, later=False)


def _neighbour(new: T, known: Iterable[T], start: Callable[[T], Any]) -> tuple[T | None, bool]:
    """Find the row that `new` replaces, else the last before it, else the first after; and whether that is later."""
    rows = list(known)
    if earlier := [old for old in rows if start(old) <= start(new)]:
        return max(earlier, key=start), False
    return min(rows, key=start, default=None), True


def unit_price_cautions(price: UnitPrice, known: Iterable[UnitPrice]) -> Iterator[str]:
    series = (old for old in known if (old.kind, old.applies_to) == (price.kind, price.applies_to))
    old, later = _neighbour(price, series, lambda row: row.month)
    if old and abs(price.yen_per_kwh - old.yen_per_kwh) > FAR_YEN[price.kind]:
        yield _caution(price, old.yen_per_kwh, price.yen_per_kwh, later=later)


def fuel_price_cautions(price: FuelPrice, known: Iterable[FuelPrice]) -> Iterator[str]:
    old, later = _neighbour(price, known, lambda row: row.window_start)
    for field in FuelPrice._meta.fields if old else ():
        if field.name in ("crude", "lng", "coal") and _far(getattr(old, field.name), getattr(price, field.name)):
            item = f"{price} {field.verbose_name}"
            yield _caution(item, getattr(old, field.name), getattr(price, field.name), later=later)


def tax_rate_cautions(rate: TaxRate, known: Iterable[TaxRate]) -> Iterator[str]:
    old, later = _neighbour(rate, known, lambda row: row.starts_on)
    if old and _far(old.percent, rate.percent):
        yield _caution(rate, old.percent, rate.percent, later=later)


def version_cautions(new: TariffVersion, old: TariffVersion | None) -> Iterator[str]:
    """Yield a caution for each figure far from its predecessor `old`'s, or else from the first version in force."""
    other = old or new.tariff.versions.filter(status=TariffVersion.Status.IN_FORCE).order_by("starts_on").first()
    known = _figures(other) if other else {}
    for item, value in _figures(new).items():
        if item in known and _far(known[item], value):
            yield _caution(item, known[item], value, later=old is None)


def _figures(version: TariffVersion) -> dict[str, Decimal]:
    own = {str(field.verbose_name): getattr(version, field.attname) for field in version._meta.fields}
    prices = {str(price): price.yen for price in version.prices.all()}
    return prices | {name: value for name, value in own.items() if isinstance(value, Decimal)}
