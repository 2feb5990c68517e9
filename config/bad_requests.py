"""Answering requests that cannot be read, with the cause, as a page or in the API's shape."""

from django.http import Http404, HttpRequest, HttpResponse, JsonResponse
from django.template.loader import render_to_string
from django.urls import reverse

from billing.api.errors import CODES
from common.request_faults import NulInAddress, cause_of
from config import chunked
from config.language import View


def refuse_unreadable(get_response: View) -> View:
    """Refuse a chunked body that did not arrive whole, and a NUL in a page's address. The API checks its own."""

    def middleware(request: HttpRequest) -> HttpResponse:
        if error := request.META.get(chunked.FAULT):
            return bad_request(request, error)
        if not _is_api(request):
            if "\0" in request.path:
                raise Http404
            if any("\0" in text for name, values in request.GET.lists() for text in (name, *values)):
                return bad_request(request, NulInAddress())
        return get_response(request)

    return middleware


def bad_request(request: HttpRequest, exception: Exception) -> HttpResponse:
    """Say why the request was refused. It is the site's `handler400`."""
    if _is_api(request):
        return JsonResponse({"code": CODES[400], "message": cause_of(exception), "details": []}, status=400)
    context = {"cause": cause_of(exception), "in_admin": request.path.startswith(reverse("admin:index"))}
    return HttpResponse(render_to_string("400.html", context), status=400)


def _is_api(request: HttpRequest) -> bool:
    return request.path.startswith(reverse("api:reference"))
