import logging
from time import monotonic
from uuid import uuid4

from django.http import HttpRequest, HttpResponse
from django.views import View as ClassView

from config import logs
from config.language import View

logger = logging.getLogger(__name__)


def log_requests(get_response: View) -> View:
    """Log a line for each request. It names the route's pattern, since an address can hold a token or a search."""

    def middleware(request: HttpRequest) -> HttpResponse:
        started = monotonic()
        request.log_id = log_id = uuid4().hex  # type: ignore[attr-defined]
        outer = logs.request_id.set(log_id)
        try:
            response = get_response(request)
            user = getattr(request, "_cached_user", None)  # `request.user` could ask a database that is down.
            facts = {
                "method": request.method if str(request.method).lower() in ClassView.http_method_names else None,
                "route": request.resolver_match.route if request.resolver_match else None,
                "status": response.status_code,
                "ms": round((monotonic() - started) * 1000),
                "user_id": getattr(user, "pk", None),
            }
            level = logging.ERROR if response.status_code >= 500 else logging.INFO
            logger.log(level, "Request", extra={"facts": facts})
        finally:
            logs.request_id.reset(outer)
        response["X-Request-ID"] = log_id
        return response

    return middleware
