"""Stored files in a folder."""

import os
from pathlib import Path

from django.core.files import File
from django.core.files.storage import FileSystemStorage

from common.disk import whole_file


class Folder(FileSystemStorage):
    """A storage in which a file gets its name only when it is whole and on the disk.

    Two writers may then take one name together, which is harmless: each name has its content's hash, or is random.
    """

    def _save(self, name: str, content: File) -> str:
        with whole_file(Path(self.path(name))) as draft:
            super()._save(str(Path(name).with_name(draft.name)), content)  # type: ignore[misc]
            with draft.open("rb") as written:
                os.fsync(written.fileno())
        return name
