"""How routes are described in the OpenAPI schema."""

import inspect
from typing import Any

from drf_spectacular.extensions import OpenApiAuthenticationExtension
from drf_spectacular.openapi import AutoSchema
from rest_framework.mixins import ListModelMixin

from billing.api.errors import Error


class BearerScheme(OpenApiAuthenticationExtension):  # type: ignore[no-untyped-call]
    target_class = "billing.api.authentication.BearerToken"
    name = "token"

    def get_security_definition(self, auto_schema: AutoSchema) -> dict[str, str]:
        return {"type": "http", "scheme": "bearer"}


class RouteSchema(AutoSchema):
    """Adds each route's scope and errors. A class's docstring describes its GET, and `post` has its own."""

    view: Any

    def get_operation(self, *args: Any, **kwargs: Any) -> Any:
        if operation := super().get_operation(*args, **kwargs):
            error = {"application/json": {"schema": self.resolve_serializer(Error, "response").ref}}
            operation["responses"]["default"] = {"description": "An error.", "content": error}
            operation["x-scope"] = self.view.scope_for(self.method)
        return operation

    def get_description(self) -> str:  # type: ignore[override]
        return inspect.cleandoc((self.view.post if self.method == "POST" else type(self.view)).__doc__ or "")

    def _is_list_view(self, serializer: Any = None) -> bool:
        return self.method == "GET" and isinstance(self.view, ListModelMixin)
