import io
import re
import tracemalloc
import zipfile

import pytest

from intake import limits
from intake.xml_stream import Unreadable, XmlFile, group, record, wrapper
from tests.support.grid import zipped

SHAPE = record("title", list=wrapper(item=record("name", part=group("size"))))


def read(data):
    return [
        (e.name, e.values, [c.values for c in e.children]) for e in XmlFile.find(io.BytesIO(data)).records("a", SHAPE)
    ]


def fault(data):
    with pytest.raises(Unreadable) as error:
        read(data)
    return str(error.value)


DOCUMENT = """<a><list><item><other><name>no</name></other><part><size> 1<!-- x -->2 </size></part>
<name><![CDATA[髙]]>&amp;&#49;</name></item></list><title>ｿ表</title></a>"""
READ = [("item", {"name": "髙&1"}, [{"size": "12"}]), ("a", {"title": "ｿ表"}, [])]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "cp932", "utf-16", "utf-16-le", "utf-16-be"])
@pytest.mark.parametrize("declared", ["", "UTF-8", "Shift_JIS"])
def test_the_bytes_decide_the_encoding_whatever_is_declared(encoding, declared):
    data = ((f'<?xml version="1.0" encoding="{declared}"?>' if declared else "") + DOCUMENT).encode(encoding)
    assert read(data) == read(zipped(("d/", b""), ("d/m.XML", data), ("__MACOSX/d/._m.XML", b"x"))) == READ


@pytest.mark.parametrize("encoding", ["utf-8", "cp932"])
def test_a_character_or_a_value_may_lie_across_two_chunks(encoding):
    for padding in range(2**16 - 150, 2**16):
        assert read(DOCUMENT.replace("<list>", "<list>" + " " * padding).encode(encoding)) == READ


def test_an_empty_line_before_the_declaration_and_an_end_mark_do_no_harm():
    assert read(b'\r\n<?xml version="1.0"?>' + DOCUMENT.encode() + b"\r\n\x1a") == READ


@pytest.mark.parametrize("data", [b"", b"a,b\n1,2\n", "<表>,b\n".encode(), zipped(("a.csv", b"a,b"))])
def test_other_formats_are_left_to_other_readers(data):
    assert XmlFile.find(io.BytesIO(data)) is None


def test_a_file_that_is_cut_anywhere_is_refused():
    whole = DOCUMENT.encode()
    for data in (whole, zipped(("m.xml", whole))):
        for length in range(4, len(data)):
            # A part of a file's only Japanese character tells nothing of its encoding.
            in_first_kanji = data is whole and 0 < length - whole.index("髙".encode()) < 3
            assert re.search("cut short|damaged" if in_first_kanji else "cut short", fault(data[:length])), length


def test_a_bad_byte_is_refused_at_its_line_and_garbles_nothing():
    data = ("<a><list>\n" + "<item><name>架空商事</name></item>\n" * 400).encode() + b"<!-- \x81 --></list></a>"
    with pytest.raises(Unreadable, match="text here is damaged") as caught:
        read(data)
    assert caught.value.row == 402


FAULTS = {
    "entity": (b'<!DOCTYPE a [<!ENTITY e "1">]><a><title>&e;</title></a>', "document type or entities"),
    "external": (b'<!DOCTYPE a SYSTEM "none.dtd"><a/>', "document type or entities"),
    "undefined": (b"<a><title>1&e;</title></a>", "undefined entity"),
    "depth": (b"<a>" + b"<b>" * limits.XML_DEPTH, "nested more than 32 deep"),
    "root": (b"<html></html>", "begins with html"),
    "mismatch": (b"<a><b></a>", "damaged at character 9 (mismatched tag)"),
    "two joined": (b"<a></a><a></a>", "junk after document element"),
    "twice": (b"<a><title>1</title><title>2</title></a>", "title is given twice"),
    "mixed": (b"<a><title>1<b/>0</title></a>", "b stands where a value should"),
    "long value": (b"<a><title>" + b"1" * 2000 + b"</title></a>", "far larger"),
    "endless value": (b"<a><title>" + b"1" * 200_000, "far larger"),
    "endless tag": (b'<a b="' + b"1" * 2_000_000, "far larger"),
    "endless record": (b"<a><list><item>" + b"<part/>" * 40_000, "far larger"),
    "endless names": (b"<a>" + b"".join(b'<b c%d=""/>' % n for n in range(20_000)), "more varied"),
    "two files": (zipped(("1.xml", b"<a/>"), ("2.xml", b"<a/>")), "several files"),
    "nested archive": (zipped(("1.zip", b"")), "several files"),
}


@pytest.mark.parametrize("name", FAULTS)
def test_each_fault_is_named(name):
    data, cause = FAULTS[name]
    assert cause in fault(data)


def test_an_archive_is_refused_by_its_declared_size_and_cannot_lie_about_it(monkeypatch):
    data = zipped(("m.xml", b"<a>" + b" " * 3_000_000 + b"</a>"))
    monkeypatch.setattr(limits, "UNPACKED_BYTES", 2 * limits.MEGABYTE)
    assert "larger than the limit of 2 MB" in fault(data)
    assert "damaged" in fault(data.replace((3_000_007).to_bytes(4, "little"), (100).to_bytes(4, "little")))


def test_a_compression_that_cannot_be_read_in_pieces_is_refused():
    with zipfile.ZipFile(out := io.BytesIO(), "w", zipfile.ZIP_BZIP2) as archive:
        archive.writestr("m.xml", "<a/>")
    assert "unusual compression" in fault(out.getvalue())


def test_memory_does_not_grow_with_the_file():
    def peak(count):
        item = b"<item><name>1</name></item><other>" + b"x" * 50 + b"</other>"
        xml = XmlFile.find(io.BytesIO(zipped(("m.xml", b"<a><list>" + item * count + b"</list></a>"))))
        tracemalloc.start()
        try:
            assert sum(1 for _element in xml.records("a", SHAPE)) == count + 1
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    assert peak(16_000) < 1.3 * peak(2_000)
