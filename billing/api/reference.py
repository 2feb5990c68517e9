"""The OpenAPI schema, and a reference page drawn from it. With no script, it suits any content security policy."""

import re
from collections.abc import Iterator
from functools import cache
from typing import Any

from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import render
from django.utils import translation
from django.utils.html import escape
from django.utils.safestring import SafeString, mark_safe
from django.views.decorators.http import require_safe
from drf_spectacular.generators import SchemaGenerator


@cache
def _document() -> dict[str, Any]:
    with translation.override("en"):
        return dict(SchemaGenerator().get_schema(public=True))  # type: ignore[no-untyped-call]


@require_safe
def schema(request: HttpRequest) -> HttpResponse:
    return JsonResponse(_document())


@require_safe
def reference(request: HttpRequest) -> HttpResponse:
    document = _document()
    context = {
        "title": document["info"]["title"],
        "introduction": _prose(document["info"]),
        "operations": [
            _operation(method, path, operation)
            for path, methods in document["paths"].items()
            for method, operation in methods.items()
        ],
        "objects": [
            {"name": name, "prose": _prose(shape), "rows": list(_properties(shape))}
            for name, shape in document["components"]["schemas"].items()
        ],
    }
    return render(request, "api/reference.html", context)


def _prose(described: dict[str, Any]) -> list[SafeString]:
    paragraphs = filter(None, described.get("description", "").split("\n\n"))
    return [mark_safe(re.sub(r"`([^`]+)`", r"<code>\1</code>", escape(text))) for text in paragraphs]


def _operation(method: str, path: str, operation: dict[str, Any]) -> dict[str, Any]:
    bodies = {"Request": operation.get("requestBody")}
    bodies |= {"Error" if status == "default" else status: body for status, body in operation["responses"].items()}
    return {
        "id": operation["operationId"],
        "method": method.upper(),
        "path": path,
        "short_path": path.removeprefix("/api/v1/"),
        "scope": operation["x-scope"],
        "prose": _prose(operation),
        "rows": [
            {"name": each["name"], "required": each.get("required"), "prose": _prose(each), **_type(each["schema"])}
            for each in operation.get("parameters", [])
        ],
        "bodies": [_body(name, body) for name, body in bodies.items() if body],
    }


def _body(name: str, body: dict[str, Any]) -> dict[str, Any]:
    for media_type, content in body.get("content", {}).items():
        return {"name": name, "media_type": media_type, **_type(content["schema"])}
    return {"name": name}


def _properties(shape: dict[str, Any]) -> Iterator[dict[str, Any]]:
    for name, inner in shape["properties"].items():
        yield {"name": name, "required": name in shape.get("required", ()), "prose": _prose(inner), **_type(inner)}


def _type(shape: dict[str, Any]) -> dict[str, Any]:
    inner = shape.get("items", shape)
    link = inner.get("allOf", [inner])[0].get("$ref", "").rpartition("/")[2]
    return {
        "is_list": "items" in shape,
        "link": link,
        "type": {"decimal": "decimal string", "binary": "file"}.get(form := inner.get("format"), form)
        or inner.get("type"),
        "nullable": shape.get("nullable") or inner.get("nullable"),
        "choices": inner.get("enum", []),
    }
