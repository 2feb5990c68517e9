"""A site's use as charts and tables."""

from collections.abc import Callable, Iterable, Mapping
from datetime import date
from fractions import Fraction
from typing import TypeVar

from django.contrib.auth.decorators import login_required
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils.formats import date_format
from django.views.decorators.cache import never_cache

from billing.access import portal_scope
from billing.portal import charts
from billing.portal.site_use import SiteUse, TimeBand
from common.halfhours import clock
from tariffs.rules.months import ONE_DAY, Month

T = TypeVar("T")
MONTHS_SHOWN, TONES = 13, 8
_USUAL_TONES = {"": 0, "night": 1, "holiday": 2, "other": 3, "summer": 4, "peak": 5}


def _query_value(request: HttpRequest, name: str, parse: Callable[[str], T], default: T | None) -> T:
    try:
        value = parse(request.GET[name]) if name in request.GET else default
    except ValueError as error:
        raise Http404 from error
    if value is None:
        raise Http404
    return value


def query_month(request: HttpRequest, use: SiteUse, name: str, default: Month | None = None) -> Month:
    """Read a month from the query string, by default the site's latest. One outside its extent is a 404."""
    if not use.extent:
        raise Http404
    month = _query_value(request, name, Month.parse, default or use.extent[1])
    if not use.extent[0] <= month <= use.extent[1]:
        raise Http404
    return month


def band_tones(bands: Iterable[TimeBand]) -> dict[TimeBand, int]:
    """Give each band a tone (a colour's number). A usual band has the same on every page; others take a free one."""
    found: dict[TimeBand, int] = {}
    for band in sorted(set(bands), key=lambda band: (_USUAL_TONES.get(band.code, TONES), band.code, band.name)):
        free = [tone for tone in reversed(range(TONES)) if tone not in found.values()] or [len(found) % TONES]
        found[band] = usual if (usual := _USUAL_TONES.get(band.code, -1)) in free else free[0]
    return found


def _stack(by_band: Mapping[TimeBand, Fraction], key: Mapping[TimeBand, int]) -> dict[int, Fraction]:
    stack: dict[int, Fraction] = {}
    for band, tone in key.items():
        if band in by_band:
            stack[tone] = stack.get(tone, Fraction()) + by_band[band]
    return stack


@never_cache
@login_required
def by_month(request: HttpRequest, pk: int) -> HttpResponse:
    use = SiteUse(portal_scope(request.user), pk)
    if not use.extent:
        return render(request, "portal/site.html", {"contract": use.contract})
    last = query_month(request, use, "last")
    first = max(use.extent[0], last - (MONTHS_SHOWN - 1))
    months = use.months(first, last)
    key = band_tones(band for month in months for band in month.by_band)
    stacks = {month.month: _stack(month.by_band, key) for month in months}
    shown = (last - (MONTHS_SHOWN - 1)).through(last)
    context = {
        "contract": use.contract,
        "first": first,
        "last": last,
        "earlier": first - 1 if first > use.extent[0] else None,
        "later": min(last + MONTHS_SHOWN, use.extent[1]) if last < use.extent[1] else None,
        "key": key,
        "chart": charts.bars([charts.month_bar(month, stacks.get(month, {})) for month in shown]),
        "provisional": any(month.provisional for month in months),
        "rows": [(month, [month.by_band.get(band) for band in key]) for month in reversed(months)],
    }
    return render(request, "portal/site.html", context)


@never_cache
@login_required
def by_day(request: HttpRequest, pk: int) -> HttpResponse:
    use = SiteUse(portal_scope(request.user), pk)
    month = query_month(request, use, "month")
    assert use.extent
    days = [day for found in use.months(month, month) for day in found.days]
    key = band_tones(band for day in days for band in day.by_band)
    columns = [
        charts.Bar("" if place % 3 else str(each.day.day), date_format(each.day, "M"), _stack(each.by_band, key))
        for place, each in enumerate(days)
    ]
    context = {
        "contract": use.contract,
        "month": month,
        "earlier": month - 1 if month > use.extent[0] else None,
        "later": month + 1 if month < use.extent[1] else None,
        "key": key,
        "chart": charts.bars(columns),
        "heat": charts.heat_map([(date_format(each.day, "n/j D"), each.values) for each in days]),
        "provisional": any(day.provisional for day in days),
        "rows": [(day, [day.by_band.get(band) for band in key]) for day in days],
    }
    return render(request, "portal/site_month.html", context)


@never_cache
@login_required
def by_half_hour(request: HttpRequest, pk: int) -> HttpResponse:
    use = SiteUse(portal_scope(request.user), pk)
    day = _query_value(request, "day", date.fromisoformat, use.last_day)
    if not use.may_see(day) or not use.extent or day > (use.extent[1] + 1).last:
        raise Http404
    month = use.month_of(day)
    found = next((each for shown in use.months(month, month) for each in shown.days if each.day == day), None)
    if not found or month > use.extent[1]:
        raise Http404
    key = band_tones(found.bands)
    rows = [
        (slot, band, kwh, None if kwh is None else 2 * kwh)
        for slot, (band, kwh) in enumerate(zip(found.bands, found.values, strict=True))
    ]
    columns = [charts.Bar("" if slot % 8 else clock(slot), "", {key[band]: kwh or 0}) for slot, band, kwh, _kw in rows]
    context = {
        "contract": use.contract,
        "month": month,
        "use": found,
        "provisional": bool(found.provisional),
        "earlier": day - ONE_DAY if use.may_see(day - ONE_DAY) else None,
        "later": day + ONE_DAY if use.may_see(day + ONE_DAY) and day < (use.last_day or day) else None,
        "key": key,
        "chart": charts.bars(columns),
        "rows": rows,
    }
    return render(request, "portal/site_day.html", context)
