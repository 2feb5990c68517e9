import fcntl
from pathlib import Path
from typing import Any

from django.core.cache.backends.filebased import FileBasedCache


class FileCache(FileBasedCache):
    """A cache that a machine's processes share. Unlike Django's, its `add` is atomic, for locks and one-time codes."""

    def __init__(self, folder: str, params: dict[str, Any]) -> None:
        super().__init__(folder, params)
        self._lock = Path(folder) / "lock"

    def add(self, *args: Any, **kwargs: Any) -> bool:
        self._lock.parent.mkdir(mode=0o700, exist_ok=True)
        with self._lock.open("a") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX)
            return super().add(*args, **kwargs)
