"""Filters for the pages that compare and estimate."""

from collections import defaultdict
from collections.abc import Iterable
from datetime import date

from django import template
from django.utils.formats import date_format
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from billing.advice.comparison import Gaps
from billing.advice.site import Peak
from billing.drafts.hold_messages import REASONS
from billing.invoices.price_words import PriceRow, market_rows, wheeling_rows
from billing.rating.deals import Deal
from billing.rating.snapshot import Hold
from common.halfhours import consecutive, slot_label
from tariffs.formatting import yen
from tariffs.rules.months import Month
from tariffs.rules.versions import Version

register = template.Library()
register.filter("slot_hours", slot_label)

_REASONS = {
    **REASONS,
    "no_tariff_version": gettext_lazy("The tariff had no prices then"),
    "shared_month": gettext_lazy("Partly another customer's days"),
    "no_half_hours": gettext_lazy("Register meter, without half hours"),
}


def _range(first: str, last: str) -> str:
    return first if first == last else _("%(first)s – %(last)s") % {"first": first, "last": last}


@register.filter
def month_list(months: Iterable[Month]) -> str:
    runs: list[list[Month]] = []
    for month in sorted(months):
        if runs and runs[-1][-1] + 1 == month:
            runs[-1].append(month)
        else:
            runs.append([month])
    return ", ".join(_range(*(date_format(m.first, "YEAR_MONTH_FORMAT") for m in (r[0], r[-1]))) for r in runs)


@register.filter
def day_list(days: Iterable[date]) -> str:
    runs = consecutive(day.toordinal() for day in days)
    return ", ".join(_range(*(date_format(date.fromordinal(n), "MONTH_DAY_FORMAT") for n in run)) for run in runs)


@register.filter
def by_reason(gaps: Gaps) -> list[str]:
    months: defaultdict[str, list[Month]] = defaultdict(list)
    for month, reasons in gaps.items():
        for reason in reasons:
            months[reason].append(month)
    return [f"{_REASONS[reason]}: {month_list(found)}" for reason, found in months.items()]


@register.filter
def hold_reasons(holds: Iterable[Hold]) -> list[str]:
    return list(dict.fromkeys(str(_REASONS[hold.reason]) for hold in holds))


@register.filter
def half_hour(peak: Peak) -> str:
    return f"{date_format(peak.day)} {slot_label(peak.slot)}"


@register.filter
def more_or_less(difference: int) -> str:
    """Write a difference in yen as so much more or less, since a sign is easily misread and not always spoken."""
    if not difference:
        return _("The same")
    return (_("%(amount)s more") if difference > 0 else _("%(amount)s less")) % {"amount": yen(abs(difference))}


@register.filter
def prices_beyond_bands(version: Version) -> list[PriceRow]:
    return [*market_rows(version, Deal()), *wheeling_rows(version, None)]
