"""The pause after a restore, during which the server sends and issues nothing by itself.

It is a file in the data folder and not a row, so that a restored database is exactly its backup.
"""

from datetime import UTC, datetime
from pathlib import Path

from django.conf import settings


def _marker() -> Path:
    return Path(settings.DATA_DIR) / "paused"


def begin() -> None:
    _marker().touch()


def since() -> datetime | None:
    """Return when the pause began, or None if there is none."""
    try:
        return datetime.fromtimestamp(_marker().stat().st_mtime, UTC)
    except FileNotFoundError:
        return None


def end() -> None:
    _marker().unlink(missing_ok=True)
