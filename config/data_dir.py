"""The folder that holds an installation's state."""

import os
import secrets
import tempfile
from contextlib import suppress
from pathlib import Path

from django.core.exceptions import ImproperlyConfigured


def prepare(folder: Path) -> str:
    """Create the folder if it is missing, and return its secret key, which is generated once."""
    key_file = folder / "secret_key"
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        if not key_file.exists():
            # Linking a finished file means that processes starting together agree on one whole key.
            with tempfile.NamedTemporaryFile("w", dir=folder) as draft, suppress(FileExistsError):
                draft.write(secrets.token_urlsafe(50))
                draft.flush()
                os.link(draft.name, key_file)
        return key_file.read_text().strip()
    except OSError as error:
        raise ImproperlyConfigured(f"KENSHIN_DATA_DIR ({folder}) cannot be used: {error.strerror}") from error
