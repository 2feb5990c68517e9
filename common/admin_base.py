"""Base classes for the admin's pages."""

from collections.abc import Callable
from typing import Any

from django.contrib import admin
from django.core.exceptions import PermissionDenied
from django.http import Http404, HttpRequest, HttpResponse

from common.locks import changing_inputs


class InputAdmin(admin.ModelAdmin):
    """For anything that bills are made from: a change is checked and saved under the inputs lock."""

    def changeform_view(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        return _locking(super().changeform_view, request, *args, **kwargs)

    def changelist_view(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        return _locking(super().changelist_view, request, *args, **kwargs)

    def delete_view(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        return _locking(super().delete_view, request, *args, **kwargs)


def _locking(view: Callable[..., HttpResponse], request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
    if request.method != "POST":
        return view(request, *args, **kwargs)
    with changing_inputs():
        return view(request, *args, **kwargs)


class RecordAdmin(admin.ModelAdmin):
    """For records that staff read but never edit."""

    def has_add_permission(self, request: HttpRequest) -> bool:
        return False

    def has_change_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False

    def has_delete_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False


def viewable(model_admin: admin.ModelAdmin, request: HttpRequest, pk: int) -> Any:
    """The object for one of an admin's extra pages, if the user may see it."""
    if not model_admin.has_view_permission(request):
        raise PermissionDenied
    found = model_admin.get_object(request, str(pk))
    if found is None:
        raise Http404
    return found
