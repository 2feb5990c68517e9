"""A site's use as CSV, with every digit. A missing reading is an empty cell, never a zero."""

from collections.abc import Iterator, Sequence
from decimal import Decimal
from fractions import Fraction

from django.contrib.auth.decorators import login_required
from django.http import Http404, HttpRequest, StreamingHttpResponse
from django.utils.translation import gettext as _
from django.views.decorators.cache import never_cache

from billing.access import portal_scope
from billing.portal.site_use import DayUse, SiteMonthUse, SiteUse
from billing.portal.use_pages import MONTHS_SHOWN, band_tones, query_month
from common.halfhours import slot_label
from common.spreadsheets import csv_download
from tariffs.rules.rounding import as_decimal


@never_cache
@login_required
def use_csv(request: HttpRequest, pk: int) -> StreamingHttpResponse:
    use, by = SiteUse(portal_scope(request.user), pk), request.GET.get("by", "half_hour")
    last = query_month(request, use, "last")
    first = query_month(request, use, "first", last)
    if by not in ("month", "day", "half_hour") or not last - MONTHS_SHOWN < first <= last:
        raise Http404
    months = use.months(first, last)
    days = [day for month in months for day in month.days]
    if by == "half_hour":
        header, *rows = _half_hours(days)
    elif by == "day":
        header, *rows = _totals(_("Date"), [(day.day, day) for day in days])
    else:
        header, *rows = _totals(_("Billing month"), [(month.month, month) for month in months])
    return csv_download(f"use-{pk}-{by}-{first}-{last}.csv", header, rows)


def _cell(kwh: Fraction | None) -> Decimal | None:
    return None if kwh is None else as_decimal(kwh)


def _half_hours(days: Sequence[DayUse]) -> Iterator[list[object]]:
    yield [_("Date"), _("Time"), _("Time band"), _("Use (kWh)"), _("Provisional")]
    for each in days:
        for slot, kwh in enumerate(each.values):
            mark = _("Provisional") if slot in each.provisional else ""
            yield [each.day, slot_label(slot), each.bands[slot].name, _cell(kwh), mark]


def _totals(title: str, rows: Sequence[tuple[object, DayUse | SiteMonthUse]]) -> Iterator[list[object]]:
    bands = band_tones(band for _when, use in rows for band in use.by_band)
    counted = (_("Half hours missing"), _("Half hours provisional"))
    yield [title, _("Use (kWh)"), *(band.name for band in bands), _("Peak (kW)"), *counted]
    for when, use in rows:
        counts = (use.missing, use.provisional if isinstance(use, SiteMonthUse) else len(use.provisional))
        yield [str(when), _cell(use.kwh), *(_cell(use.by_band.get(band)) for band in bands), use.peak_kw, *counts]
