"""The pause after a restore, during which nothing is sent or issued by itself.

It is a file in the data folder and not a row, so that a restored database is exactly its backup.
"""

from datetime import UTC, datetime
from pathlib import Path

from django.conf import settings
from django.db.models import Q
from django.utils import timezone


def _marker() -> Path:
    return Path(settings.DATA_DIR) / "paused"


def begin() -> None:
    """Begin the pause. The file says when, because its own time is from a clock that is some ms behind the rows'."""
    _marker().write_text(timezone.now().isoformat())


def since() -> datetime | None:
    """Return when the pause began, or None if there is none."""
    try:
        try:
            return datetime.fromisoformat(_marker().read_text().strip()).astimezone(UTC)
        except ValueError:  # It was made by hand, or cut short.
            return datetime.fromtimestamp(_marker().stat().st_mtime, UTC)
    except FileNotFoundError:
        return None


def asked_since(field: str) -> Q:
    """Match the rows whose time in this field is after the restore, or every row if there is no pause."""
    return Q(**{f"{field}__gt": began}) if (began := since()) else Q()


def end() -> None:
    _marker().unlink(missing_ok=True)
