"""Granting and revoking relief from the renewable surcharge (電気標準約款 別表1(3)ロ).

Billing gives a month its relief if any of its days has it, and lets terms that name a later year leave the running
year's in place. So both are written from the day on which they happen. Terms dated ahead would undo a change that a
file brings in the meantime.

The functions behave as those of `customers.changes` do.
"""

from collections.abc import Callable
from datetime import date
from decimal import Decimal

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from audit.trail import Author
from customers import contract_status
from customers.changes import editing, terms_from
from customers.models import Contract, ContractTerms
from tariffs.rules.months import ONE_DAY, Month

FirstDay = Callable[[Month], date]
"""Gives the first day of the contract's metering period for a billing month."""
_Relief = tuple[int | None, Decimal | None]
_NO_RELIEF: _Relief = (None, None)


def year_starts_on(year: int, first_day: FirstDay) -> date:
    """Return the first day of a relief year, which is that of its May bill's period."""
    return first_day(Month(year, 5))


def default_year(applied_on: date, first_day: FirstDay) -> int:
    """Return the year of the first May bill after the application: the first whose period has not ended before it."""
    return applied_on.year + (applied_on >= first_day(Month(applied_on.year, 6)))


def granted_years(contract: Contract) -> list[int]:
    return sorted({terms.relief_year for terms in contract.terms.all() if terms.relief_year})


def grant(
    contract: Contract, *, applied_on: date, year: int, percent: Decimal, first_day: FirstDay, author: Author
) -> None:
    """Grant relief for all of the year's May to April bills."""
    with editing(contract) as stored:
        opens, closes = year_starts_on(year, first_day), year_starts_on(year + 1, first_day)
        start = contract_status.starts_on(stored)
        if closes <= start or (stored.ends_on or date.max) <= opens:
            raise ValidationError({"year": _("The contract has no bill in the relief year %(year)d.") % {"year": year}})
        day = max(start, min(applied_on, opens))
        if year - 1 in granted_years(stored):
            # The terms that grant or revoke the year before must go on saying so.
            before = (t for t in stored.terms.filter(effective_from__lt=opens) if (t.relief_year or 0) < year)
            day = max([day, *(terms.effective_from + ONE_DAY for terms in before)])
        if not _set_relief(stored, year, (year, percent), day=day, closes=closes, author=author):
            raise ValidationError(_("This relief has been granted already."))


def revoke(contract: Contract, *, revoked_on: date, year: int, first_day: FirstDay, author: Author) -> None:
    """End the year's relief with the metering period that contains the day. Other years' relief is left alone."""
    with editing(contract) as stored:
        day, closes = max(revoked_on + ONE_DAY, contract_status.starts_on(stored)), year_starts_on(year + 1, first_day)
        if year not in granted_years(stored):
            changed = False
        elif revoked_on < year_starts_on(year, first_day):
            changed = _take_back(stored, year, author)
        else:
            runs_on = day < min(closes, stored.ends_on or date.max)
            changed = runs_on and _set_relief(stored, year, _NO_RELIEF, day=day, closes=closes, author=author)
        if not changed:
            raise ValidationError(_("No relief of that year is left after that day."))


def _relief(terms: ContractTerms) -> _Relief:
    return terms.relief_year, terms.relief_percent


def _write(terms: ContractTerms, relief: _Relief, author: Author) -> None:
    terms.relief_year, terms.relief_percent = relief
    terms.full_clean(exclude=["source"])
    author.save(terms)


def _set_relief(contract: Contract, year: int, relief: _Relief, *, day: date, closes: date, author: Author) -> bool:
    """Give the rest of the year this relief. False if it has it already."""
    rows = [
        terms
        for terms in terms_from(contract, day)
        if (terms.effective_from < closes or terms.relief_year == year) and _relief(terms) != relief
    ]
    next_year = terms_from(contract, closes)[0]
    if rows and (next_year.relief_year or 0) > year and closes < (contract.ends_on or date.max):
        author.save(next_year)  # A later year's grant may stand only in the terms that are about to be overwritten.
    for terms in rows:
        _write(terms, relief, author)
    return bool(rows)


def _take_back(contract: Contract, year: int, author: Author) -> bool:
    """Undo a grant whose year has not begun."""
    before, changed = _NO_RELIEF, False
    for terms in contract.terms.all():
        if terms.relief_year == year:
            _write(terms, before, author)
            changed = True
        before = _relief(terms)
    return changed
