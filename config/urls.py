from django.contrib import admin
from django.urls import include, path
from django.views.generic import RedirectView
from django.views.i18n import set_language

urlpatterns = [
    path("", RedirectView.as_view(pattern_name="portal:home")),
    path("account/", include("billing.logins.urls")),
    path("admin/", admin.site.urls),
    path("portal/", include("billing.portal.urls")),
    path("api/v1/", include("billing.api.urls")),
    path("language/", set_language, name="set_language"),
]
