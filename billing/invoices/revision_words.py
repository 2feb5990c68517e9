"""The approved revisions of a tariff and its adjustment, in words, for the contract document and quotations."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from datetime import date

from django.utils.formats import date_format
from django.utils.translation import gettext as _

from billing.inputs.pricing import Pricing, scheme_of
from billing.invoices.price_list import price_list
from billing.invoices.price_words import PriceRow
from billing.rating.deals import Deal
from customers.models import ContractTerms
from tariffs.rules.months import Month
from tariffs.rules.versions import InForce, Takeover, Version


@dataclass(frozen=True)
class Revision:
    text: str
    changes: tuple[str, ...] = ()


def coming_revisions(
    book: Pricing,
    version: Version,
    terms: ContractTerms,
    *,
    day: date,
    name: str = "",
    month_of: Callable[[date], Month] = Month.of,
    until: date = date.max,
    deal_on: Callable[[date], Deal] = lambda day: Deal(),
) -> list[Revision]:
    """Describe what is approved to follow the version and its formula, which apply on `day`, through `until`.

    The terms say which prices matter. `name` replaces the tariff's own. `month_of` gives a day's billing month.
    """
    history = sorted(book.tariffs[version.tariff].versions, key=lambda row: row.starts_on)
    place = [row.version.id for row in history].index(version.id)
    later = [row for row in history[place + 1 :] if row.starts_on <= until]
    versions, firsts = [version, *(row.version for row in later)], [day, *(max(day, row.starts_on) for row in later)]
    found: list[Revision] = []
    for old, new, first, last in zip(versions, [*later, None], firsts, [*firsts[1:], until], strict=True):
        if scheme := scheme_of(old, deal_on(first)):
            found += _editions(book, scheme, month_of(first), None if last == date.max else month_of(last))
        if new:
            found.append(
                Revision(
                    _announcement(name or version.name, new), tuple(_changes(book, old, new, terms, deal_on(last)))
                )
            )
    return list(dict.fromkeys(found))


def _editions(book: Pricing, code: str, after: Month, through: Month | None) -> Iterator[Revision]:
    scheme, text = book.schemes[code], _("The formula of “%(scheme)s” is revised from the bill for %(month)s.")
    for month in (edition.from_month for edition in scheme.editions):
        if month and after < month <= (through or month):
            yield Revision(text % {"scheme": scheme.name, "month": date_format(month.first, "YEAR_MONTH_FORMAT")})


def _announcement(name: str, new: InForce) -> str:
    if new.takeover == Takeover.METERING_DAY:
        text = _("“%(tariff)s” is revised from the first metering day on or after %(day)s.")
    else:
        text = _("“%(tariff)s” is revised from %(day)s.")
    return text % {"tariff": name, "day": date_format(new.starts_on)}


def _changes(book: Pricing, old: Version, new: InForce, terms: ContractTerms, deal: Deal) -> Iterator[str]:
    """Say what the new version changes. Both have the same deal and grid prices, so that only the revision shows."""

    def prices(version: Version) -> Iterable[PriceRow]:
        return price_list(terms, version, deal, book, new.starts_on) if terms.voltage_kv in version.prices else ()

    before, after = ({row.label: row.price for row in prices(version)} for version in (old, new.version))
    if not after:
        yield _("It then has no prices for %(voltage)d kV.") % {"voltage": terms.voltage_kv}
        return
    for label in after | before:
        if before.get(label) != after.get(label):
            was, will_be = (side.get(label, _("Not included")) for side in (before, after))
            yield _("%(item)s: %(old)s → %(new)s") % {"item": label, "old": was, "new": will_be}
    if before == after:
        yield _("The unit prices shown here stay the same.")
    if (old.bands, old.rest_days) != (new.version.bands, new.version.rest_days):
        yield _("The time bands or the rest days change.")
