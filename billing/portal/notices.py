from django.contrib.auth.decorators import login_required
from django.core.paginator import Paginator
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.views.decorators.cache import never_cache

from billing.access import portal_scope
from billing.notices.site_list import limited_to


@never_cache
@login_required
def notices(request: HttpRequest) -> HttpResponse:
    listed = portal_scope(request.user).notices.only("subject", "posted_at")
    page = Paginator(listed, 50).get_page(request.GET.get("page"))
    return render(request, "portal/notices.html", {"page": page})


@never_cache
@login_required
def notice(request: HttpRequest, pk: int) -> HttpResponse:
    scope = portal_scope(request.user)
    found = get_object_or_404(scope.notices, pk=pk)
    assert scope.user
    shown = found if scope.user.all_sites else limited_to(found, set(scope.contracts.values_list("number", flat=True)))
    if not shown:
        raise Http404
    return render(request, "portal/notice.html", {"notice": shown, "is_cut": shown.text != found.text})
