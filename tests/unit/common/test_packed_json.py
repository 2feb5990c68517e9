import hashlib
from base64 import b64decode, b64encode
from pathlib import Path

import msgspec
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from common import packed_json
from common.packed_json import is_packed, pack, unpack

VALUE = {"month": "2026-07", "tariff_name": "業務用電力", "total": 866285, "site_name": "本店"}
STORED = {"site_name": "本店", "packed": "aGIhImWpQw8dULUMGZzDWAkBaXyB5JGHnGsBJ28ZZw=="}
STREAM = b64decode(STORED["packed"])

leaves = st.none() | st.booleans() | st.integers() | st.text()
values = st.recursive(leaves, lambda inner: st.lists(inner) | st.dictionaries(st.text(), inner), max_leaves=10)


def test_the_dictionary_is_the_one_that_stored_values_need():
    digest = hashlib.sha256(Path(packed_json.__file__).with_suffix(".zdict").read_bytes()).hexdigest()
    assert digest == "ee3fb1e96ea6d03b44e61caaafd9b5387e57f5a0c284cd601ec5ba703d06e450"


def test_a_value_that_was_stored_once_is_still_read():
    assert unpack(STORED) == VALUE


@settings(max_examples=40, derandomize=True, deadline=None)
@given(st.dictionaries(st.sampled_from(["a", "b", "packed", "髙"]), values))
def test_any_object_comes_back_whether_given_as_a_dict_or_as_text(value):
    for given_as in (value, msgspec.Raw(msgspec.json.encode(value))):
        assert unpack(pack(given_as)) == value
        stored = pack(given_as, ["a"])
        assert (unpack(stored), stored.get("a")) == (value, value.get("a"))


@pytest.mark.parametrize("value", [None, [], [{"a": 1}], "x", 7, msgspec.Raw(b"[1]")])
def test_what_is_not_an_object_is_stored_as_it_is(value):
    assert pack(value) is value
    assert unpack(value) is value


@pytest.mark.parametrize("text", [None, 7, "", "髙", "abc", b64encode(b"not deflated").decode()])
def test_a_value_that_is_no_stream_stays_packed(text):
    assert is_packed(unpack({"packed": text}))


def test_a_stream_that_is_cut_or_has_a_wrong_bit_is_never_read_as_another_value():
    for size in range(len(STREAM)):
        assert is_packed(unpack({"packed": b64encode(STREAM[:size]).decode()}))
    for bit in range(8 * len(STREAM)):
        altered = (int.from_bytes(STREAM) ^ 1 << bit).to_bytes(len(STREAM))
        read = unpack(STORED | {"packed": b64encode(altered).decode()})
        assert is_packed(read) or read == VALUE
