"""違約金: three times the charge that improper use evaded (電気標準約款 4.6)."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from billing.drafts import hold_messages
from billing.inputs.month_inputs import MonthInputsLoader
from billing.inputs.repricing_inputs import RepricingLoader, stored_snapshot
from billing.models import Item
from billing.rating import repricing
from billing.rating.bill import Held
from billing.rating.deals import Deal
from billing.rating.snapshot import Inputs, Repricing, Span
from customers.models import Contract
from tariffs.rules.months import ONE_DAY, Month

MULTIPLE = 3
MOST_MONTHS_UNKNOWN = 6


@dataclass(frozen=True)
class ProperUse:
    """How the days should have been billed. What is not given stays as it was billed."""

    first: date
    last: date
    period_known: bool
    tariff: str | None = None
    contract_kw: int | None = None
    unmetered_percent: int | None = None


def penalty(contract: Contract, proper: ProperUse) -> Item:
    """Work out the penalty as an unsaved item, for a contract from `load_contracts`. Raises ValidationError."""
    after = proper.last + ONE_DAY
    if not proper.period_known and proper.first < (Month.of(after) - MOST_MONTHS_UNKNOWN).day(after.day):
        raise ValidationError(_("Where the period is not known, it is at most six months."))
    loader = RepricingLoader(contract, MonthInputsLoader([contract], Month.of(proper.last) + 3))
    timeline = loader.timeline
    if proper.first < timeline.terms[0].effective_from or proper.last >= (timeline.ends_on or date.max):
        raise ValidationError(_("The contract was not supplied on all of these days."))

    def as_proper(month: Repricing) -> Repricing:
        return loader.changed(month, lambda span: _proper_spans(span, proper, loader, month.billed.month))

    every = (timeline.month_of(proper.first), timeline.month_of(proper.last))
    months = tuple(map(as_proper, loader.settled(*every)))
    found = repricing.differences(months, stored_snapshot(Inputs(every[-1], (), true_ups=months)))
    if isinstance(found, Held):
        raise ValidationError(list(dict.fromkeys(map(hold_messages.message, found.holds))))
    if (evaded := sum(month.amount for month in found)) <= 0:
        raise ValidationError(_("On these terms the charge is no higher than what was billed, so there is no penalty."))
    days = "～".join(f"{day.year}/{day.month}/{day.day}" for day in (proper.first, proper.last))
    basis = [
        proper.tariff
        and next(s.version.name for m in months for s in m.other.spans if s.version and s.tariff == proper.tariff),
        proper.contract_kw and f"{proper.contract_kw:,}kW",
        proper.unmetered_percent and f"使用電力量+{proper.unmetered_percent}%",
    ]
    heading = f"{'・'.join(str(each) for each in basis if each)}による料金 − 請求済みの料金"
    return Item(
        contract=contract,
        kind=Item.Kind.PENALTY,
        name="違約金",
        amount=evaded * MULTIPLE,
        formula=f"{days} 免れた金額 {evaded:,}円 × {MULTIPLE}",
        steps="\n".join([heading, *map(str, found)]),
    )


def _proper_spans(span: Span, proper: ProperUse, loader: RepricingLoader, month: Month) -> Iterator[Span]:
    first, last = max(span.first, proper.first), min(span.last, proper.last)
    if first > last:
        yield span
        return
    if span.first < first:
        yield span.cut(span.first, first - ONE_DAY)
    # Use that bypassed the meter scales the load as a metering loss does.
    loss = (100 + span.terms.loss_percent) * Decimal(100 + (proper.unmetered_percent or 0)) / 100 - 100
    terms = replace(span.terms, loss_percent=loss, contract_kw=proper.contract_kw or span.terms.contract_kw)
    inside = replace(span.cut(first, last), terms=terms)
    if proper.tariff in (None, span.tariff):
        yield inside
    else:
        for listed in loader.now.book.priced(replace(inside, tariff=str(proper.tariff)), loader.timeline, month, None):
            yield replace(listed, deal=Deal(recurring=span.deal.recurring))
    if last < span.last:
        yield span.cut(last + ONE_DAY, span.last)
