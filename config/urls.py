import sys

from django.contrib import admin
from django.http import HttpRequest, HttpResponseServerError
from django.template.loader import render_to_string
from django.urls import include, path
from django.views.generic import RedirectView
from django.views.i18n import set_language

from common.disk import full_disk
from common.faults import UnknownFormat
from config.bad_requests import bad_request

handler400 = bad_request


def handler500(request: HttpRequest) -> HttpResponseServerError:
    """Show Django's error page, with the cause if it is an unknown stored format or a full disk."""
    cause = error if isinstance(error := sys.exception(), UnknownFormat) else full_disk(error)
    return HttpResponseServerError(render_to_string("500.html", {"cause": cause}))


urlpatterns = [
    path("", RedirectView.as_view(pattern_name="portal:home")),
    path("account/", include("billing.logins.urls")),
    path("admin/", admin.site.urls),
    path("portal/", include("billing.portal.urls")),
    path("api/v1/", include("billing.api.urls")),
    path("language/", set_language, name="set_language"),
]
