"""Where imported files and PDFs are kept."""

import re
from importlib.util import find_spec
from typing import Any

from django.core.exceptions import ImproperlyConfigured


def from_url(url: str) -> dict[str, Any]:
    """Build an entry for STORAGES. boto reads a bucket's endpoint, region and keys from the environment itself."""
    if not url:
        return {"BACKEND": "config.folder.Folder"}
    if not (parts := re.fullmatch(r"s3://([\w.-]+)((?:/[\w-][\w.-]*)*)/?", url, re.ASCII)):
        raise ImproperlyConfigured("KENSHIN_FILES_URL must be s3://bucket or s3://bucket/folder.")
    if not (find_spec("storages") and find_spec("boto3")):
        raise ImproperlyConfigured('KENSHIN_FILES_URL needs the s3 extra. In the clone, run: pip install ".[s3]"')
    return {"BACKEND": "config.bucket.Bucket", "OPTIONS": {"bucket_name": parts[1], "location": parts[2][1:]}}
