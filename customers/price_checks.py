"""Checks on negotiated prices and recurring lines, which the admin and the importers share."""

from collections.abc import Iterable, Iterator
from decimal import Decimal

from django.utils.translation import gettext as _

from customers.contract_status import terms_on
from customers.models import Contract, ContractPrice, RecurringCharge
from tariffs.plausibility import FAR_PERCENT, far_cautions
from tariffs.pricebook import PriceBook
from tariffs.rules.rounding import figure

_FAR_DISCOUNT = {"discount_percent": Decimal(FAR_PERCENT), "discount_per_kwh": Decimal(5)}


def price_cautions(price: ContractPrice, contract: Contract, book: PriceBook) -> Iterator[str]:
    """Yield cautions on a large discount, or a price that does not fit the tariff's list prices on its first day."""
    if price.value is None:
        return
    if price.kind in _FAR_DISCOUNT:
        if price.value > _FAR_DISCOUNT[price.kind]:
            facts = {"item": price, "value": figure(price.value)}
            yield _("%(item)s: a discount of %(value)s is unusually large.") % facts
        return
    terms = terms_on(contract, price.starts_on)
    tariff = book.tariff_for(terms.tariff.code, terms.term_ends_on, price.starts_on)
    version = tariff.version_on(price.starts_on, anchor=price.starts_on)
    version = version or next((dated.version for dated in tariff.versions), None)
    if not version or not (listed := version.prices.get(terms.voltage_kv)):
        return
    if price.band and price.band not in listed.energy:
        facts = {"item": price, "bands": " ".join(listed.energy) or "—"}
        yield _("%(item)s: the tariff has no such band, so bills will be held. Its bands are: %(bands)s") % facts
    else:
        yield from far_cautions(price, (listed.energy[price.band] if price.band else listed.basic).value, price.value)


def recurring_cautions(line: RecurringCharge, known: Iterable[RecurringCharge]) -> Iterator[str]:
    """Yield a caution if the price is far from the one that it replaces, or else the latest before it."""
    earlier = (old for old in known if old.series == line.series and old.starts_on <= line.starts_on)
    if old := max(earlier, key=lambda old: old.starts_on, default=None):
        yield from far_cautions(line, old.yen, line.yen)
