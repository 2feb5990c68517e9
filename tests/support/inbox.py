"""Files that arrive in the inbox."""

from unittest.mock import patch

from django.conf import settings

from billing.imports import inbox
from intake import inbox_folder


def arrive(data, name="a.csv"):
    """Drop a file in the inbox, visit it without waiting for the file to settle, and give the file's entry."""
    settings.INBOX_DIR.mkdir(exist_ok=True)
    (settings.INBOX_DIR / name).write_bytes(data)
    with patch.object(inbox_folder, "SETTLE_SECONDS", 0):
        (entry,) = inbox.poll()
    return entry
