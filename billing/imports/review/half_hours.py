"""Reviewing the half hours that a batch of a file has written."""

from collections.abc import Mapping, Sequence
from datetime import date
from fractions import Fraction

from django.utils.translation import gettext as _

from billing.imports.review.copies import Copies
from billing.imports.review.findings import Findings, Line, Topic
from billing.imports.review.sites import Site, load_invoices
from billing.imports.review.size import NewUse
from billing.imports.review.use import Use
from billing.rating.bill_warnings import Limits, is_step_up
from common.halfhours import MISSING, unpack
from customers.metering.days import WrittenDay
from tariffs.rules.rounding import figure, round_half_up

Written = Mapping[int, Sequence[WrittenDay]]
"""By supply point id, its days in order."""


def review_half_hours(
    written: Written, sites: Mapping[int, Site], findings: Findings, copies: Copies, limits: Limits
) -> list[NewUse]:
    """Note doubts about the values that were replaced, and return the use of the half hours that had none."""
    news, replaced_days = [], {}
    for point, days in written.items():
        if not (changed := [each for each in days if each[1] != each[2]]):
            continue
        site = sites[point]
        copies.sample(point, [(day, after) for day, _before, after in changed])
        if replaced := [day for day, before, _after in changed if before]:
            replaced_days[point] = replaced
            added = _compare(site, changed, findings, limits)
        else:
            added = Use.of_days([after for _day, _before, after in changed])
        if added.slots:
            news.append(NewUse(site, changed[0][0], changed[-1][0], added))
    _check_invoices(replaced_days, sites, findings)
    return news


def _compare(site: Site, changed: Sequence[WrittenDay], findings: Findings, limits: Limits) -> Use:
    """Note a doubt if the half hours that had a value get very different ones, and return the use of the others."""
    old, new, added, days = [], [], [], set()
    for day, before, after in changed:
        for was, now in zip(unpack(before or after), unpack(after), strict=True):
            if now == MISSING:  # A value that is lost has a caution of its own.
                continue
            if before and was != MISSING:
                old.append(was)
                new.append(now)
                days.add(day)
            else:
                added.append(now)
    # Half hour by half hour, so that a site of the same size with other working hours shows too.
    apart = sum(abs(now - was) for was, now in zip(old, new, strict=True))
    if apart and (apart * 100 > sum(old) * limits.use_percent or _peak_steps(max(old), max(new), limits)):
        was_use, now_use, first, last = Use.of_values(old), Use.of_values(new), min(days), max(days)
        text = _(
            "the readings of %(days)s are replaced by very different ones: %(old_kwh)s → %(kwh)s kWh, "
            "peak %(old_kw)s → %(kw)s kW. Half hour by half hour, they are %(percent)d percent apart."
        ) % {
            "days": _span(first, last),
            "old_kwh": figure(was_use.kwh or 0),
            "kwh": figure(now_use.kwh or 0),
            "old_kw": figure(was_use.kw or 0),
            "kw": figure(now_use.kw or 0),
            "percent": round_half_up(Fraction(100 * apart, sum(old) or apart)),
        }
        findings.doubt(Topic.REPLACED, site, first, last, text)
    return Use.of_values(added)


def _peak_steps(old: int, new: int, limits: Limits) -> bool:
    return is_step_up(new, old, limits) or (old - new) * 100 > old * limits.demand_percent


def _check_invoices(replaced: Mapping[int, Sequence[date]], sites: Mapping[int, Site], findings: Findings) -> None:
    since = min((days[0] for days in replaced.values()), default=date.max)
    for point, invoices in load_invoices([sites[point] for point in replaced], since).items():
        days = replaced[point]
        reached = [each for each in invoices if any(each.period_start <= day <= each.period_end for day in days)]
        findings.doubt_invoices(sites[point], reached)


def half_hour_lines(written: Written, sites: Mapping[int, Site]) -> list[Line]:
    lines = []
    for point, days in written.items():
        first, last = days[0][0], days[-1][0]
        before, after = Use.of_days(each[1] for each in days if each[1]), Use.of_days(each[2] for each in days)
        lines.append(Line(sites[point], first, last, _span(first, last), before, after))
    return lines


def _span(first: date, last: date) -> str:
    return str(first) if first == last else f"{first}～{last}"
