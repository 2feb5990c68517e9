"""The base classes of the API's views."""

from functools import cached_property
from typing import Any

from django.conf import settings
from django.http import Http404, HttpRequest
from django.utils import translation
from django.utils.cache import add_never_cache_headers
from django.utils.translation.trans_real import parse_accept_lang_header
from drf_spectacular.utils import extend_schema
from rest_framework.exceptions import MethodNotAllowed
from rest_framework.generics import GenericAPIView
from rest_framework.mixins import ListModelMixin, RetrieveModelMixin
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from billing.access import Scope, scope
from customers.models import User


class _Answering(APIView):
    def dispatch(self, request: HttpRequest, *args: Any, **kwargs: Any) -> Any:
        accepted = parse_accept_lang_header(request.headers.get("Accept-Language", ""))
        asked = (tag.partition("-")[0] for tag, _quality in accepted)
        language = next((code for code in asked if code in dict(settings.LANGUAGES)), settings.LANGUAGE_CODE)
        with translation.override(language):
            response = super().dispatch(request, *args, **kwargs)
        response.headers["Content-Language"] = language
        add_never_cache_headers(response)
        return response


class Route(_Answering, GenericAPIView):
    resource: str
    """The name in its token scopes: reading needs `<resource>:read`, and anything else `<resource>:write`."""
    http_method_names = ["get", "head", "post"]

    def scope_for(self, method: str) -> str:
        return f"{self.resource}:{'write' if method == 'POST' else 'read'}"

    def initial(self, request: Request, *args: Any, **kwargs: Any) -> None:
        if request.method not in self.allowed_methods:
            raise MethodNotAllowed(str(request.method))
        super().initial(request, *args, **kwargs)
        if "\0" in request.path:  # PostgreSQL refuses even to look for it.
            raise Http404

    @cached_property
    def visible(self) -> Scope:
        return scope(self.request.user)

    @property
    def user(self) -> User:
        assert self.visible.user
        return self.visible.user


class Listing(ListModelMixin, Route):
    order: tuple[str, ...]

    def get(self, request: Request) -> Response:
        return self.list(request)


class Single(Route):
    filter_backends = ()
    pagination_class = None


class Detail(RetrieveModelMixin, Single):
    def get(self, request: Request, **key: Any) -> Response:
        return self.retrieve(request)


@extend_schema(exclude=True)
class NoSuchRoute(_Answering):
    authentication_classes = ()

    def initial(self, request: Request, *args: Any, **kwargs: Any) -> None:
        raise Http404
