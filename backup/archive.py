"""The archive: a tar.gz, written and read in one pass. docs/backups.md describes it, and every release must read it."""

import gzip
import hashlib
import io
import tarfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime
from typing import IO, Any

import msgspec
from django.utils.translation import gettext as _

FORMAT = 1
TABLES, FILES = "tables/", "files/"
_HEADER, _CHECKSUM = "kenshin-backup.json", "sha256"
_BLOCK = 2**16


class BackupError(Exception):
    """A backup or a restore cannot go on. The message is for the operator."""


class Damaged(BackupError):
    def __init__(self, cause: object) -> None:
        super().__init__(_("The file is damaged, cut short or not a backup (%(cause)s).") % {"cause": cause})


class TableLayout(msgspec.Struct):
    columns: list[str]
    last_id: int | None
    """The highest id ever given out. The record of changes names deleted rows, so their ids must not come back."""


class ArchiveHeader(msgspec.Struct):
    format: int
    made_at: datetime
    migrations: list[tuple[str, str]]
    tables: dict[str, TableLayout]


class ArchiveMember:
    """One member's bytes, added to the archive's checksum as they pass."""

    def __init__(self, name: str, size: int, source: IO[bytes], digest: Any) -> None:
        self.name, self._source, self._digest = name, source, digest
        digest.update(f"{name}\n{size}\n".encode())

    def read(self, size: int = -1) -> bytes:
        data = self._source.read(size)
        self._digest.update(data)
        return data


class Writer:
    def __init__(self, tar: tarfile.TarFile, header: ArchiveHeader) -> None:
        self._tar, self._time, self.digest = tar, int(header.made_at.timestamp()), hashlib.sha256()

    def add(self, name: str, data: bytes) -> None:
        self.copy(name, len(data), io.BytesIO(data))

    def copy(self, name: str, size: int, source: IO[bytes]) -> None:
        entry = tarfile.TarInfo(name)
        entry.size, entry.mode, entry.mtime = size, 0o600, self._time
        self._tar.addfile(entry, ArchiveMember(name, size, source, self.digest))
        _forget_members(self._tar)


@contextmanager
def writing(out: IO[bytes], header: ArchiveHeader) -> Iterator[Writer]:
    """Write an archive. Its checksum comes last, so one whose writing failed can never pass for a whole one."""
    with (
        gzip.GzipFile("", "wb", compresslevel=1, fileobj=out) as packed,
        tarfile.open(fileobj=packed, mode="w|", bufsize=_BLOCK) as tar,
    ):
        writer = Writer(tar, header)
        writer.add(_HEADER, msgspec.json.encode(header))
        yield writer
        writer.add(_CHECKSUM, writer.digest.hexdigest().encode())


class _Unpacked(gzip.GzipFile):
    def read(self, size: int | None = -1) -> bytes:
        try:
            return super().read(size)
        except (OSError, EOFError, zlib.error) as error:
            raise Damaged(error) from error


@contextmanager
def reading(source: IO[bytes]) -> Iterator[tuple[ArchiveHeader, Iterator[ArchiveMember]]]:
    """Give an archive's header and members. Keep nothing until they have run out, when the checksum is compared."""
    members = _members(_Unpacked(fileobj=source, mode="rb"))
    try:
        header = _header(next(members, None))
        try:
            yield header, members
        except Exception as error:
            # Damage shows first as a row that makes no sense. If the rest proves damage, say that instead.
            if not isinstance(error, Damaged):
                for _member in members:
                    pass
            raise
    except tarfile.TarError as error:
        raise Damaged(error) from error


def _header(first: ArchiveMember | None) -> ArchiveHeader:
    if not first or first.name != _HEADER:
        raise Damaged(_("%(name)s is missing") % {"name": _HEADER})
    try:
        fields = msgspec.json.decode(first.read(), type=dict[str, Any])
        if msgspec.convert(fields.get("format"), int) > FORMAT:
            raise later_release_error()
        return msgspec.convert(fields, ArchiveHeader)
    except (msgspec.MsgspecError, UnicodeError) as error:
        raise Damaged(error) from error


def later_release_error() -> BackupError:
    return BackupError(_("This data is from a later release of Kenshin. Upgrade first."))


def _members(unpacked: _Unpacked) -> Iterator[ArchiveMember]:
    digest = hashlib.sha256()
    with tarfile.open(fileobj=unpacked, mode="r|", bufsize=_BLOCK) as tar:
        while (
            (entry := tar.next())
            and entry.isfile()
            and entry.name.isprintable()
            and (content := tar.extractfile(entry))
        ):
            _forget_members(tar)
            if entry.name == _CHECKSUM:
                if content.read() != digest.hexdigest().encode() or tar.next():
                    raise Damaged(_("the checksum differs"))
                while unpacked.read(_BLOCK):  # gzip has a checksum of its own, at the very end.
                    pass
                return
            member = ArchiveMember(entry.name, entry.size, content, digest)
            yield member
            while member.read(_BLOCK):
                pass
    raise Damaged(_("%(name)s is missing") % {"name": _CHECKSUM})


def _forget_members(tar: tarfile.TarFile) -> None:
    """Clear tarfile's list of the members so far, which for a million PDFs is half a gigabyte."""
    tar.members.clear()  # type: ignore[attr-defined]
