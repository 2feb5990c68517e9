"""A JSON column whose objects are stored compressed, for wide rows that are kept for ever.

The column holds `{"packed": TEXT}`: the object's JSON, deflated by zlib against `packed_json.zdict`, in base64. That
dictionary is an invented invoice. It is part of the storage format, so it never changes: another needs another key.
"""

import zlib
from base64 import b64decode, b64encode
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import msgspec
from django.core.exceptions import FieldError
from django.db import models
from django.db.backends.base.base import BaseDatabaseWrapper

_KEY = "packed"
_DICTIONARY = Path(__file__).with_suffix(".zdict").read_bytes()
# Copying this is quicker than loading the dictionary for each value.
_COMPRESSOR = zlib.compressobj(level=2, wbits=14, memLevel=6, zdict=_DICTIONARY)


def pack(value: Any, plain_keys: Sequence[str] = ()) -> Any:
    """Compress a dict, or an object's JSON in a `msgspec.Raw`, apart from `plain_keys`. Leave other values alone."""
    if plain_keys and isinstance(value, msgspec.Raw):
        value = msgspec.json.decode(value)
    plain = {}
    if isinstance(value, dict):
        plain = {key: value[key] for key in plain_keys if key in value}
        value = msgspec.Raw(msgspec.json.encode({key: inner for key, inner in value.items() if key not in plain}))
    if not isinstance(value, msgspec.Raw) or bytes(memoryview(value)[:1]) != b"{":
        return value
    compressor = _COMPRESSOR.copy()
    return plain | {_KEY: b64encode(compressor.compress(value) + compressor.flush()).decode()}


def unpack(stored: Any) -> Any:
    """Read what `pack` gave. Anything else comes back as it is, so that a damaged value fails only its own reader."""
    if not is_packed(stored):
        return stored
    reader = zlib.decompressobj(zdict=_DICTIONARY)
    try:
        value = msgspec.json.decode(reader.decompress(b64decode(stored[_KEY])), type=dict)
    except (zlib.error, msgspec.DecodeError, TypeError, ValueError):
        return stored
    # Only at the end of the stream has zlib compared its checksum.
    return value | {key: inner for key, inner in stored.items() if key != _KEY} if reader.eof else stored


def is_packed(value: Any) -> bool:
    """Say whether the value is still compressed. One that a `PackedJSONField` has read is so only if it is damaged."""
    return isinstance(value, dict) and _KEY in value


class PackedJSONField(models.JSONField):
    """A JSON field that compresses what it saves, and reads plain JSON too. Queries can use only its `plain_keys`."""

    def __init__(self, *args: Any, plain_keys: Sequence[str] = (), **kwargs: Any) -> None:
        self.plain_keys = tuple(plain_keys)
        super().__init__(*args, **kwargs)

    def deconstruct(self) -> Any:
        name, path, args, kwargs = super().deconstruct()
        return name, path, args, kwargs | ({"plain_keys": self.plain_keys} if self.plain_keys else {})

    def get_db_prep_save(self, value: Any, connection: BaseDatabaseWrapper) -> Any:
        return super().get_db_prep_save(pack(value, self.plain_keys), connection)

    def from_db_value(self, value: Any, expression: Any, connection: BaseDatabaseWrapper) -> Any:
        return unpack(super().from_db_value(value, expression, connection))

    def get_transform(self, name: str) -> Any:
        if name not in self.plain_keys:
            raise FieldError(f"{self} is compressed, so a query cannot read its {name!r}.")
        return super().get_transform(name)
