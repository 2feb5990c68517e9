"""Requests whose body comes in chunks. Django reads only as much as Content-Length says, and they have none."""

from collections.abc import Iterable
from tempfile import SpooledTemporaryFile
from typing import IO
from wsgiref.types import StartResponse, WSGIApplication, WSGIEnvironment

from django.conf import settings

from common.request_faults import NeedsLength
from intake.limits import MEGABYTE

LIMIT = 1024 * MEGABYTE
"""The largest chunked body. It is stored before anyone knows who sent it."""
FAULT = "kenshin.chunked_fault"
"""The key in the request's META of the error that kept its body from being read."""


def with_length(application: WSGIApplication) -> WSGIApplication:
    """Store a chunked body, and pass the request on with its length. The server has already joined the chunks."""

    def measured(environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
        chunked = "chunked" in environ.get("HTTP_TRANSFER_ENCODING", "").lower()
        if not (chunked and environ.get("wsgi.input_terminated")):
            return application(environ, start_response)
        with SpooledTemporaryFile(settings.FILE_UPLOAD_MAX_MEMORY_SIZE) as body:
            try:
                environ["CONTENT_LENGTH"] = str(_copy(environ["wsgi.input"], body))
            except (OSError, NeedsLength) as error:
                environ[FAULT] = error
            return application(environ | {"wsgi.input": body}, start_response)

    return measured


def _copy(source: IO[bytes], body: IO[bytes]) -> int:
    size = 0
    while chunk := source.read(2**16):
        if (size := size + body.write(chunk)) > LIMIT:
            raise NeedsLength(LIMIT // MEGABYTE)
    body.seek(0)
    return size
