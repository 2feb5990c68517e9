"""Pages that start after the last row seen. Nothing is counted, and rows added meanwhile shift nothing."""

from operator import attrgetter
from typing import Any

from django.core import signing
from django.db.models import Q
from django.utils.translation import gettext as _
from rest_framework import serializers
from rest_framework.pagination import BasePagination
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.utils.urls import replace_query_param

DEFAULT_LIMIT, MAX_LIMIT = 100, 500


class PageQuery(serializers.Serializer):
    limit = serializers.IntegerField(min_value=1, max_value=MAX_LIMIT, default=DEFAULT_LIMIT)
    cursor = serializers.CharField(default="")


class Keyset(BasePagination):
    """Pagination by a signed cursor on the view's `order`, whose fields must together be unique."""

    def paginate_queryset(self, queryset: Any, request: Request, view: Any = None) -> list[Any]:
        query = PageQuery(data=request.query_params)
        query.is_valid(raise_exception=True)
        limit, cursor = query.validated_data["limit"], query.validated_data["cursor"]
        signer = signing.Signer(salt=f"api cursor {request.path}")
        if cursor:
            try:
                queryset = queryset.filter(_after(view.order, signer.unsign_object(cursor)))
            except signing.BadSignature as error:
                raise serializers.ValidationError({"cursor": [_("This cursor is not from this list.")]}) from error
        rows = list(queryset.order_by(*view.order)[: limit + 1])
        self.next = None
        if len(rows) > limit:
            last = [str(attrgetter(name.replace("__", "."))(rows[limit - 1])) for name in view.order]
            self.next = replace_query_param(request.build_absolute_uri(), "cursor", signer.sign_object(last))
        return rows[:limit]

    def get_paginated_response(self, data: Any) -> Response:
        return Response({"next": self.next, "results": data})

    def get_paginated_response_schema(self, schema: Any) -> dict[str, Any]:
        following = {"type": "string", "nullable": True, "description": "The address of the next page."}
        return {"type": "object", "required": ["next", "results"], "properties": {"next": following, "results": schema}}

    def get_schema_operation_parameters(self, view: Any) -> list[Any]:
        limit = {"type": "integer", "minimum": 1, "maximum": MAX_LIMIT, "default": DEFAULT_LIMIT}
        return [
            {"name": "limit", "in": "query", "description": f"Rows on a page, up to {MAX_LIMIT}.", "schema": limit},
            {"name": "cursor", "in": "query", "description": "As given in `next`.", "schema": {"type": "string"}},
        ]


def _after(order: tuple[str, ...], last: list[str]) -> Q:
    later = Q()
    for place, name in enumerate(order):
        later |= Q(**dict(zip(order[:place], last, strict=False)), **{f"{name}__gt": last[place]})
    return later
