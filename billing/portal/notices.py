from django.contrib.auth.decorators import login_required
from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.views.decorators.cache import never_cache

from billing.access import portal_scope


@never_cache
@login_required
def notices(request: HttpRequest) -> HttpResponse:
    listed = portal_scope(request.user).notices.only("subject", "posted_at")
    page = Paginator(listed, 50).get_page(request.GET.get("page"))
    return render(request, "portal/notices.html", {"page": page})


@never_cache
@login_required
def notice(request: HttpRequest, pk: int) -> HttpResponse:
    found = get_object_or_404(portal_scope(request.user).notices, pk=pk)
    return render(request, "portal/notice.html", {"notice": found})
