from typing import Any

from redis import RedisError
from rest_framework.request import Request
from rest_framework.throttling import UserRateThrottle


class Requests(UserRateThrottle):
    scope = "requests"

    def allow_request(self, request: Request, view: Any) -> bool:
        try:
            return super().allow_request(request, view)
        except RedisError:
            return True  # The caller has a token, and the data does not depend on Redis.


class Work(Requests):
    """A second, lower rate limit, which counts only POST requests."""

    scope = "work"

    def allow_request(self, request: Request, view: Any) -> bool:
        return request.method != "POST" or super().allow_request(request, view)
