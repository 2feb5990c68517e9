"""Snapshots and bills as JSON, without losing a digit."""

import hashlib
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
    """Plain lists, dicts, strings and integers, exactly as they come back from a JSON column."""
    return msgspec.json.decode(_encoder.encode(value))


def restore(data: Any, kind: type[T]) -> T:
    return msgspec.convert(data, kind, dec_hook=_decode, str_keys=True)


def text(value: object) -> msgspec.Raw:
    """For `common.bulk.insert`, which stores it as it is. `dump` gives the same as it would give for the value."""
    return msgspec.Raw(_encoder.encode(value))


def digest(value: object) -> str:
    return hashlib.sha256(_encoder.encode(value)).hexdigest()
