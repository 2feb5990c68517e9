"""Snapshots and bills as JSON, without losing a digit."""

import hashlib
from collections.abc import Iterator
from fractions import Fraction
from typing import Any, TypeVar

import msgspec

from tariffs.rules.months import Month

T = TypeVar("T")


def _encode(value: object) -> str:
    if type(value) in (Fraction, Month):
        return str(value)
    raise NotImplementedError(type(value))


def _decode(kind: type, text: str) -> object:
    if kind is Fraction:
        return Fraction(text)
    if kind is Month:
        return Month.parse(text)
    raise NotImplementedError(kind)


_encoder = msgspec.json.Encoder(enc_hook=_encode)


def dump(value: object) -> Any:
    """Convert a value to plain lists, dicts, strings and integers, exactly as they come back from a JSON column."""
    return msgspec.json.decode(_encoder.encode(value))


def restore(data: Any, kind: type[T]) -> T:
    """Read what `dump` gave. Raises msgspec.ValidationError if it does not fit, or has a key that `kind` lacks."""
    value = msgspec.convert(data, kind, dec_hook=_decode, str_keys=True)
    # msgspec drops a dataclass's unknown keys. Comparing the whole first is quicker than looking for them.
    if (known := dump(value)) != data and (path := next(_unknown_keys(data, known, "$"), None)):
        raise msgspec.ValidationError(f"Unknown key `{path}`")
    return value


def _unknown_keys(data: Any, known: Any, path: str) -> Iterator[str]:
    if isinstance(data, dict):
        for key, inner in data.items():
            yield from _unknown_keys(inner, known[key], f"{path}.{key}") if key in known else [f"{path}.{key}"]
    elif isinstance(data, list | tuple):
        for place, (inner, same) in enumerate(zip(data, known, strict=False)):
            yield from _unknown_keys(inner, same, f"{path}[{place}]")


def text(value: object) -> msgspec.Raw:
    """Encode a value as JSON text, which `common.bulk.insert` stores as it is. `dump` takes it in the value's place."""
    return msgspec.Raw(_encoder.encode(value))


def digest(value: object) -> str:
    return hashlib.sha256(_encoder.encode(value)).hexdigest()
