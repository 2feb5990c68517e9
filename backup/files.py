"""Putting files back into the storage, and taking them out again if the restore fails."""

import hashlib
import shutil
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from tempfile import SpooledTemporaryFile, TemporaryFile
from typing import IO, Any

from django.core.files import File
from django.core.files.storage import FileSystemStorage, default_storage
from django.core.files.utils import validate_file_name
from django.utils.translation import gettext as _

from backup.archive import ArchiveMember, BackupError

_IN_MEMORY = 8 * 2**20


@contextmanager
def file_restorer() -> Iterator[Callable[[str, ArchiveMember], None]]:
    with TemporaryFile("w+", encoding="utf-8") as added:

        def place(name: str, member: ArchiveMember) -> None:
            validate_file_name(name, allow_relative_path=True)
            with SpooledTemporaryFile(_IN_MEMORY) as content:
                shutil.copyfileobj(member, content)
                content.seek(0)
                if default_storage.exists(name):  # As when only the database moves.
                    _require_same(name, content)
                else:
                    print(name, file=added)
                    _write(name, File(content))

        try:
            yield place
        except BaseException:
            added.seek(0)
            with suppress(OSError):  # The storage itself has failed. The next try accepts the files that are left.
                for line in added:
                    default_storage.delete(line.rstrip("\n"))
            raise


def _write(name: str, content: File) -> None:
    """Store a file whole or not at all, even if killed, under the name in the rows. `save` may choose another."""
    if not isinstance(default_storage, FileSystemStorage):
        default_storage._save(name, content)  # type: ignore[attr-defined]
        return
    folder = FileSystemStorage(default_storage.location)  # Ours would leave a draft that no retry finds.
    folder.delete(unfinished := f"{name}.restoring")
    try:
        Path(folder.path(folder.save(unfinished, content))).replace(folder.path(name))
    finally:
        folder.delete(unfinished)


def _require_same(name: str, content: IO[bytes]) -> None:
    with default_storage.open(name) as stored:
        if _digest(stored) != _digest(content):
            cause = _("The storage already holds a different %(name)s. Move it away, or restore into an empty storage.")
            raise BackupError(cause % {"name": name})


def _digest(file: Any) -> bytes:
    return hashlib.file_digest(file, "sha256").digest()
