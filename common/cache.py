import fcntl
import time
from contextlib import suppress
from pathlib import Path
from typing import Any

from django.core.cache.backends.filebased import FileBasedCache

_SWEEP_SECONDS = 600


class FileCache(FileBasedCache):
    """A cache that a machine's processes share. Unlike Django's, its `add` is atomic, for locks and one-time codes."""

    def __init__(self, folder: str, params: dict[str, Any]) -> None:
        super().__init__(folder, params)
        self._lock = Path(folder) / "lock"
        self._swept = Path(folder) / "swept"

    def add(self, *args: Any, **kwargs: Any) -> bool:
        self._lock.parent.mkdir(mode=0o700, exist_ok=True)
        with self._lock.open("a") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX)
            return super().add(*args, **kwargs)

    def _cull(self) -> None:
        """Delete what has expired, every few minutes. Django would leave it, and then delete live entries at random."""
        if not self._swept.exists() or time.time() - self._swept.stat().st_mtime > _SWEEP_SECONDS:
            self._swept.touch()
            for name in self._list_cache_files():  # type: ignore[attr-defined]
                with suppress(FileNotFoundError), Path(name).open("rb") as entry:
                    self._is_expired(entry)  # type: ignore[attr-defined]  # It deletes the file if so.
        super()._cull()  # type: ignore[misc]
