"""The API's exceptions, and the handler that gives every error response the same shape."""

import logging
from collections.abc import Iterator
from typing import Any

from django.core.exceptions import SuspiciousOperation
from django.http import Http404
from django.utils.translation import gettext as _
from rest_framework import exceptions, serializers
from rest_framework.response import Response
from rest_framework.views import exception_handler

from common.busy import is_busy
from common.disk import full_disk
from common.faults import UnknownFormat
from common.request_faults import cause_of

logger = logging.getLogger(__name__)

CODES = {
    400: "invalid",
    401: "unauthenticated",
    403: "forbidden",
    404: "not_found",
    405: "method_not_allowed",
    409: "conflict",
    415: "unsupported_media_type",
    429: "throttled",
    500: "server_error",
    503: "unavailable",
}


class Conflict(exceptions.APIException):
    """The request is well formed, but things are not as it needs them to be."""

    status_code = 409

    def __init__(self, code: str, message: str, details: Any = ()) -> None:
        super().__init__(message)
        self.code, self.details = code, details


class Unavailable(exceptions.APIException):
    status_code = 503


class ErrorDetail(serializers.Serializer):
    field = serializers.CharField(allow_null=True, help_text="A parameter, or a path in the body like `drafts.0.seal`.")
    message = serializers.CharField()


class Error(serializers.Serializer):
    code = serializers.ChoiceField(
        [*CODES.values(), "draft_changed", "draft_not_ready", "warnings_unchecked", "confirmation_needed"],
        help_text="For programs.",
    )
    message = serializers.CharField(help_text="For people. Its wording may change.")
    details = ErrorDetail(many=True)


def respond(error: Exception, context: Any) -> Response:
    if isinstance(error, Http404):
        error = exceptions.NotFound()  # Django's message names the model.
    elif isinstance(error, SuspiciousOperation):
        error = exceptions.ParseError(cause_of(error))
    elif is_busy(error):
        error = Unavailable(_("The system is busy. Send the request again in a little while."))
        error.wait = 10  # type: ignore[attr-defined]  # It becomes Retry-After.
    elif not isinstance(error, exceptions.APIException):
        logger.error("The API failed at %r", context["request"].path, exc_info=error)
        error = exceptions.APIException(str(error) if isinstance(error, UnknownFormat) else full_disk(error) or None)
    response = exception_handler(error, context)
    assert response is not None
    code, message, details = CODES.get(error.status_code, "invalid"), str(error.detail), ()
    if isinstance(error, exceptions.ValidationError):
        message, details = _("The request is not valid."), error.detail  # type: ignore[assignment]
    elif isinstance(error, Conflict):
        code, details = error.code, error.details
    response.data = {"code": code, "message": _encodable(message), "details": list(_flattened(details, ()))}
    return response


def _flattened(found: Any, path: tuple[str, ...]) -> Iterator[dict[str, str | None]]:
    if isinstance(found, str):
        yield {"field": _encodable(".".join(path)) or None, "message": _encodable(found)}
    elif isinstance(found, dict):
        for name, inner in found.items():
            yield from _flattened(inner, path if name in ("non_field_errors", "__all__") else (*path, str(name)))
    else:
        for place, inner in enumerate(found):
            yield from _flattened(inner, path if isinstance(inner, str) else (*path, str(place)))


def _encodable(text: str) -> str:
    """Replace what UTF-8 cannot encode. A message may repeat the caller's JSON, with half of a surrogate pair in it."""
    return text.encode(errors="replace").decode()
