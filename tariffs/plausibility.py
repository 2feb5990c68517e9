"""Prices that are so far from the previous ones that they may be typing slips."""

from collections.abc import Iterable, Iterator
from decimal import Decimal

from django.utils.translation import gettext as _

from tariffs.models import FuelPrice, TariffVersion, UnitPrice
from tariffs.rules.rounding import figure

FAR_PERCENT = 20
FAR_YEN = {"surcharge": Decimal("0.5"), "subsidy": Decimal(2), "adjustment": Decimal(2)}


def _caution(item: object, old: Decimal, new: Decimal) -> str:
    facts = {"item": item, "old": figure(old), "new": figure(new)}
    return _("%(item)s: %(new)s is far from the previous %(old)s.") % facts


def _far(old: Decimal, new: Decimal) -> bool:
    return abs(new - old) * 100 > abs(old) * FAR_PERCENT


def far_cautions(item: object, old: Decimal, new: Decimal) -> Iterator[str]:
    if _far(old, new):
        yield _caution(item, old, new)


def unit_price_cautions(price: UnitPrice, known: Iterable[UnitPrice]) -> Iterator[str]:
    """Against the price that it replaces, or else the latest before it."""
    series = (old for old in known if (old.kind, old.applies_to) == (price.kind, price.applies_to))
    old = max((old for old in series if old.month <= price.month), key=lambda old: old.month, default=None)
    if old and abs(price.yen_per_kwh - old.yen_per_kwh) > FAR_YEN[price.kind]:
        yield _caution(price, old.yen_per_kwh, price.yen_per_kwh)


def fuel_price_cautions(price: FuelPrice, known: Iterable[FuelPrice]) -> Iterator[str]:
    earlier = (old for old in known if old.window_start <= price.window_start)
    if old := max(earlier, key=lambda old: old.window_start, default=None):
        for field in FuelPrice._meta.fields:
            if field.name in ("crude", "lng", "coal") and _far(getattr(old, field.name), getattr(price, field.name)):
                yield _caution(f"{price} {field.verbose_name}", getattr(old, field.name), getattr(price, field.name))


def version_cautions(new: TariffVersion, old: TariffVersion | None) -> Iterator[str]:
    before = _figures(old) if old else {}
    for item, value in _figures(new).items():
        if item in before and _far(before[item], value):
            yield _caution(item, before[item], value)


def _figures(version: TariffVersion) -> dict[str, Decimal]:
    own = {str(field.verbose_name): getattr(version, field.attname) for field in version._meta.fields}
    prices = {str(price): price.yen for price in version.prices.all()}
    return prices | {name: value for name, value in own.items() if isinstance(value, Decimal)}
