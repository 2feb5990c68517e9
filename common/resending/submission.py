"""One filling-in of a form, and what the cache keeps of it.

Django masks the CSRF token afresh on each page that it draws. So the token, the address and the values are the same
only when the same page is sent again. They also make the key of all that is kept, which the server cannot read until
the browser sends them again.
"""

import hashlib
import logging
from base64 import urlsafe_b64encode
from dataclasses import dataclass
from datetime import datetime
from typing import Self, TypeVar

import msgspec
from cryptography.fernet import Fernet, InvalidToken
from django.conf import settings
from django.core.cache import cache
from django.http import HttpRequest, HttpResponse, HttpResponseRedirect, UnreadablePostError
from django.urls import Resolver404, resolve
from django.utils.crypto import salted_hmac
from redis import RedisError

logger = logging.getLogger(__name__)

T = TypeVar("T")

ANSWER_SECONDS = 120
"""How long an answer is kept. It may show a secret, and it soon stops being true."""


@dataclass(frozen=True)
class Browser:
    """The cookies that tell one visitor's visit from any other."""

    csrf: str
    session: str

    @classmethod
    def sending(cls, request: HttpRequest) -> Self:
        return cls(*(request.COOKIES.get(name, "") for name in _cookie_names()))

    def after(self, response: HttpResponse) -> "Browser":
        """Return the cookies once the response has set its own, as a login's does."""
        names = zip(_cookie_names(), (self.csrf, self.session), strict=True)
        return Browser(*(response.cookies[name].value if name in response.cookies else old for name, old in names))


def _cookie_names() -> tuple[str, str]:
    return settings.CSRF_COOKIE_NAME, settings.SESSION_COOKIE_NAME


@dataclass(frozen=True)
class Sending:
    """What is known of the first sending."""

    at: datetime
    before: Browser
    after: Browser
    took_effect: bool
    finished: bool


@dataclass(frozen=True)
class _Answer:
    status: int
    headers: dict[str, str]
    cookies: list[str]
    content: bytes


class Submission:
    def __init__(self, digest: bytes) -> None:
        self._name = _derived("name", digest).hex()
        self._cipher = Fernet(urlsafe_b64encode(_derived("key", digest)))
        self.id = int(self._name[:16], 16)

    @classmethod
    def of(cls, request: HttpRequest) -> Self | None:
        """Return the request's submission, or None if it comes from no page's form."""
        if request.method != "POST" or settings.CSRF_COOKIE_NAME not in request.COOKIES:
            return None
        try:
            # The API decides for itself whether to read a body.
            if getattr(resolve(request.path_info).func, "csrf_exempt", False):
                return None
            if not request.POST.get("csrfmiddlewaretoken"):
                return None
        except (Resolver404, UnreadablePostError):
            return None
        files = []
        for field, uploads in request.FILES.lists():
            for upload in uploads:
                content = hashlib.sha256()
                for chunk in upload.chunks():
                    content.update(chunk)
                upload.seek(0)
                files.append((field, upload.name, content.hexdigest()))
        return cls(ascii((request.get_full_path(), sorted(request.POST.lists()), files)).encode())

    def first_sending(self) -> Sending | None:
        return self._read(f"sending:{self._name}", Sending)

    def note(self, sending: Sending) -> None:
        seconds = settings.SESSION_COOKIE_AGE if sending.took_effect else ANSWER_SECONDS
        self._write(f"sending:{self._name}", sending, seconds)

    def keep_answer(self, browser: Browser, response: HttpResponse) -> None:
        """Keep the answer in place of the browser's last one, which whatever was sent since may have made untrue."""
        cookies = [cookie.OutputString() for cookie in response.cookies.values()]
        answer = _Answer(response.status_code, dict(response.headers), cookies, response.content)
        self._write(_answer_key(browser), answer, ANSWER_SECONDS)

    def answer(self, browser: Browser) -> HttpResponse | None:
        if not (kept := self._read(_answer_key(browser), _Answer)):
            return None
        location = kept.headers.get("Location")
        response = HttpResponseRedirect(location) if location else HttpResponse()
        response.status_code, response.content = kept.status, kept.content
        for name, value in kept.headers.items():
            response[name] = value
        for cookie in kept.cookies:
            response.cookies.load(cookie)
        return response

    def _read(self, key: str, kind: type[T]) -> T | None:
        try:
            sealed = cache.get(key)
            return msgspec.msgpack.decode(self._cipher.decrypt(sealed), type=kind) if sealed else None
        except (InvalidToken, RedisError, OSError):
            return None

    def _write(self, key: str, value: object, seconds: int) -> None:
        try:
            cache.set(key, self._cipher.encrypt(msgspec.msgpack.encode(value)), seconds)
        except (RedisError, OSError) as error:  # The form's work is done, and its sender must hear so.
            logger.warning("A form's sending could not be noted: %s", type(error).__name__)


def _derived(purpose: str, value: bytes | str) -> bytes:
    return salted_hmac(f"kenshin resending {purpose}", value, algorithm="sha256").digest()


def _answer_key(browser: Browser) -> str:
    return f"answer:{_derived('browser', browser.csrf).hex()}"
