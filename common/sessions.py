"""Sessions in the database that can begin, change and end while SQLite's write lock is taken."""

import sys
from typing import Any

from django.conf import settings
from django.contrib.sessions.backends import db
from django.contrib.sessions.backends.base import UpdateError
from django.core.cache.backends.filebased import FileBasedCache

from common.busy import MOMENT, is_busy, waiting_at_most
from common.cache import FileCache

_ENDED = ""


def _files(kind: type[FileBasedCache] = FileBasedCache) -> FileBasedCache:
    # With a limit it would drop entries at random, and that could undo a logout.
    return kind(str(settings.DATA_DIR / "sessions"), {"OPTIONS": {"MAX_ENTRIES": sys.maxsize}})


def _put_aside(key: str, encoded: str, seconds: int) -> None:
    _files(FileCache).set(key, encoded, seconds)  # That class also deletes the files that have expired.


class SessionStore(db.SessionStore):
    """A session that cannot be written is set aside in a file, which stands in for its row until it expires."""

    def _aside(self, key: str | None) -> str | None:
        encoded: str | None = _files().get(key) if key else None
        return encoded

    def load(self) -> dict[str, Any]:
        encoded = self._aside(self.session_key)
        if encoded is None:
            return super().load()
        if encoded == _ENDED:
            self._session_key = None
            return {}
        return self.decode(encoded)

    def exists(self, session_key: str) -> bool:
        encoded = self._aside(session_key)
        return super().exists(session_key) if encoded is None else encoded != _ENDED

    def save(self, must_create: bool = False) -> None:
        if self.session_key is None:
            self.create()
            return
        encoded = self._aside(self.session_key)
        if encoded == _ENDED:
            raise UpdateError
        if encoded is None:
            try:
                with waiting_at_most(MOMENT):
                    super().save(must_create)
                return
            except Exception as error:
                if not is_busy(error):
                    raise
        data = self._get_session(no_load=must_create)  # type: ignore[attr-defined]
        _put_aside(self.session_key, self.encode(data), self.get_expiry_age())

    def delete(self, session_key: str | None = None) -> None:
        if not (key := session_key or self.session_key):
            return
        try:
            with waiting_at_most(MOMENT):
                super().delete(key)
        except Exception as error:
            if not is_busy(error):
                raise
        else:
            if self._aside(key) is None:
                return
        _put_aside(key, _ENDED, settings.SESSION_COOKIE_AGE)  # No row of it lasts longer.
