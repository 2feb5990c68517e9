"""The home page, and the list of sites."""

from unicodedata import normalize

from django.contrib.auth.decorators import login_required
from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils import timezone
from django.utils.translation import gettext as _
from django.views.decorators.cache import never_cache

from billing.access import portal_scope
from billing.portal import charts
from billing.portal.balances import balance_context
from billing.portal.overview import Overview
from billing.portal.search_forms import Search

SITES_SHOWN, NOTICES_SHOWN = 10, 3


@never_cache
@login_required
def home(request: HttpRequest) -> HttpResponse:
    if request.user.is_staff:
        return redirect("admin:index")
    scope = portal_scope(request.user)
    overview = Overview(scope)
    months = overview.months()
    columns = [charts.month_bar(each.month, {0: each.all.total}, each.last_year.then.total or None) for each in months]
    context = {
        "months": months[::-1],
        "latest": months[-1] if months else None,
        "latest_due_date": overview.latest_due_date(),
        "chart": charts.bars(columns),
        "has_last_year": any(each.last_year.then.sites for each in months),
        "sites": overview.sites(scope.named(scope.contracts[:SITES_SHOWN])),
        "site_count": scope.contracts.count(),
        "notices": scope.notices.only("subject", "posted_at")[:NOTICES_SHOWN],
        **balance_context(request.user, timezone.localdate()),
    }
    return render(request, "portal/home.html", context)


@never_cache
@login_required
def sites(request: HttpRequest) -> HttpResponse:
    scope, form = portal_scope(request.user), Search(request.GET, label=_("Site name or contract number"))
    found = scope.named(scope.contracts) if form.is_valid() else []
    if text := _folded(form.cleaned_data.get("q", "")):  # The stored name may be a successor's.
        found = [each for each in found if text in _folded(each.site_name) or text in _folded(each.number)]
    page = Paginator(found, 50).get_page(request.GET.get("page"))
    return render(
        request, "portal/sites.html", {"form": form, "page": page, "sites": Overview(scope).sites(list(page))}
    )


def _folded(text: str) -> str:
    return normalize("NFKC", text).casefold()
