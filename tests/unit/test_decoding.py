import io

import pytest
from hypothesis import given
from hypothesis import strategies as st

from intake.decoding import Unreadable, encoding_of
from intake.grids import Delimited


def decode(data):
    """Through chunks that split characters and line ends."""
    encoding = encoding_of(lambda: iter([data[:27], *(data[start : start + 3] for start in range(27, len(data), 3))]))
    return "\n".join(map(",".join, Delimited(io.BytesIO(data), encoding, ",").records()))


@given(
    st.text("髙㈱﨑①～表ソ架空商事あアｱﾞa1,\n"),
    st.sampled_from(["utf-8", "utf-8-sig", "cp932", "utf-16"]),
)
def test_text_comes_back_from_every_encoding(text, encoding):
    assert decode(f"name\n架空{text}.".encode(encoding)) == f"name\n架空{text}."


@pytest.mark.parametrize("encoding", ["utf-16-le", "utf-16-be"])
def test_utf_16_without_its_mark(encoding):
    assert decode("no,name\n1,架空一".encode(encoding)) == "no,name\n1,架空一"


def test_big_endian_utf_16():
    assert decode(b"\xfe\xff\x9a\xd9") == "髙"


def test_both_of_windows_codes_for_a_kanji():
    assert decode(b"\x87\x8a\xfb\xfc\xee\xe0") == "㈱髙髙"


def test_joined_files_lose_every_byte_order_mark():
    assert decode("a\n".encode("utf-8-sig") * 2) == "a\na"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "cp932", "utf-16"])
def test_a_file_cut_inside_a_character_is_refused(encoding):
    with pytest.raises(Unreadable, match="cut short") as caught:
        decode("name\r\n架空商事".encode(encoding)[:-1])
    assert caught.value.row == 2


def test_utf_8_with_a_cp932_row_added_is_not_read_as_cp932():
    # As cp932, these bytes decode without an error, and the first name becomes 譛ｬ遉ｾ蟾･蝣ｴ.
    with pytest.raises(Unreadable, match="not all in one") as caught:
        decode("name\n本社工場\n".encode() + "第二工場\n".encode("cp932"))
    assert caught.value.row == 3


@pytest.mark.parametrize("start", [b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"%PDF-1.7"])
def test_a_workbook_or_a_pdf_is_named(start):
    with pytest.raises(Unreadable, match="Save it as xlsx or CSV"):
        decode(start + b"\x00\x01")
