"""Stored files in an S3-compatible bucket, behaving as Kenshin's code expects of a folder."""

import posixpath
import shutil
from collections.abc import Iterator
from contextlib import closing, contextmanager
from tempfile import SpooledTemporaryFile
from typing import Any

from boto3.exceptions import Boto3Error
from botocore.config import Config
from botocore.exceptions import BotoCoreError, ClientError
from django.core.files import File
from django.utils.crypto import get_random_string
from storages.backends.s3 import S3Storage

_IN_MEMORY = 8 * 2**20


@contextmanager
def _as_os_error(name: str) -> Iterator[None]:
    try:
        yield
    except (ClientError, BotoCoreError, Boto3Error) as error:
        if isinstance(error, ClientError) and error.response.get("Error", {}).get("Code") == "NoSuchKey":
            raise FileNotFoundError(f"{name} is not in the bucket") from error
        raise OSError(f"S3: {error}") from error


class Bucket(S3Storage):  # type: ignore[misc]
    """An S3 storage in which every failure is an OSError, and no file replaces another."""

    def get_default_settings(self) -> dict[str, Any]:
        # boto's own timeouts would hold a page, or an import's lock, for five minutes.
        config = Config(
            connect_timeout=5,
            read_timeout=30,
            retries={"mode": "standard", "total_max_attempts": 3},
            # Otherwise a checksum trails each upload, and some servers store it inside the object.
            request_checksum_calculation="when_required",
            response_checksum_validation="when_required",
        )
        return {**super().get_default_settings(), "client_config": config}

    def get_available_name(self, name: str, max_length: int | None = None) -> str:
        # Looking first would let two workers choose one name, and not every server can refuse the second write.
        root, extension = posixpath.splitext(name)
        return f"{root}_{get_random_string(12)}{extension}"

    def _open(self, name: str, mode: str = "rb") -> File:
        """Fetch the whole file, so that a failure comes now and not halfway through a response."""
        copy = SpooledTemporaryFile(_IN_MEMORY)  # noqa: SIM115
        with _as_os_error(name):
            found = self.connection.meta.client.get_object(Bucket=self.bucket_name, Key=self._normalize_name(name))
            with closing(found["Body"]) as body:
                shutil.copyfileobj(body, copy)
        copy.seek(0)
        return File(copy, name)

    def _save(self, name: str, content: File) -> Any:
        sent = content.size
        with _as_os_error(name):
            name = super()._save(name, content)
        if (stored := self.size(name)) != sent:
            self.delete(name)
            raise OSError(f"S3: {sent} bytes were sent, and the server stored {stored}")
        return name

    def delete(self, name: str) -> None:
        with _as_os_error(name):
            super().delete(name)

    def exists(self, name: str) -> Any:
        with _as_os_error(name):
            return super().exists(name)

    def size(self, name: str) -> Any:
        with _as_os_error(name):
            return super().size(name)

    def listdir(self, name: str) -> Any:
        with _as_os_error(name):
            return super().listdir(name)
