"""What a workbook holds differently from the text that it shows, and the limits on a file's size."""

import io
import zipfile
from datetime import datetime
from decimal import Decimal

import pytest

from intake import cells, limits, times
from intake.layouts import Column, Layout
from intake.problems import Refused
from intake.tables import Table
from tests.support.readings_files import workbook

LAYOUT = Layout(
    "sites",
    "sites",
    (
        Column("code", "番号", cells.code, required=True),
        Column("kw", "電力", cells.number),
        Column("share", "率", cells.percent),
        Column("at", "日時", times.moment),
    ),
)


def read(data):
    table = Table(name="a", file=io.BytesIO(data), layouts=[LAYOUT])
    rows = table.all_rows()
    table.check()
    return [row.values for row in rows]


def refusal(data):
    with pytest.raises(Refused) as caught:
        read(data)
    return str(caught.value)


def formatted(code):
    return lambda sheet: setattr(sheet["B2"], "number_format", code)


def rewritten(data, part, old, new):
    out = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as source, zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED) as target:
        assert old in source.read(part)
        for name in source.namelist():
            target.writestr(name, source.read(name).replace(old, new, 1) if name == part else source.read(name))
    return out.getvalue()


SHEET = "xl/worksheets/sheet1.xml"
SIMPLE = workbook([["code", "kw"], ["A", 5]])


@pytest.mark.parametrize(
    ("column", "stored", "code", "value"),
    [
        ("kw", 0.1 + 0.2, "General", Decimal("0.3")),
        ("kw", 0.00001, "0.00E+00", Decimal("0.00001")),
        ("kw", 1234.5, '#,##0"%"', Decimal("1234.5")),
        ("share", 0.8, "0%", 80),
        ("share", 0.035, "0.0%", Decimal("3.5")),
        ("at", datetime.fromisoformat("2026-06-30 23:59:59.996"), "yyyy/m/d h:mm", times.moment("2026/7/1 0:00")),
        ("at", 46204, '[$-411]ggge"年"m"月"d"日"', times.moment("2026/7/1")),
    ],
)
def test_a_cell_is_read_as_it_is_meant(column, stored, code, value):
    assert read(workbook([["code", column], ["A", stored]], formatted(code))) == [{"code": "A", column: value}]


def test_a_code_keeps_the_zeros_that_its_format_shows():
    assert read(workbook([["kw", "code"], [1, 12]], formatted("0000"))) == [{"kw": 1, "code": "0012"}]


def test_a_date_in_a_format_that_japanese_excel_has_built_in():
    data = workbook([["code", "at"], ["A", 46204.4375]], formatted("0%"))
    (row,) = read(rewritten(data, "xl/styles.xml", b'numFmtId="9"', b'numFmtId="58"'))
    assert row["at"] == times.moment("2026/7/1 10:30")


def test_a_formula_gives_its_stored_result():
    data = rewritten(SIMPLE, SHEET, b"<v>5</v>", b"<f>2+3</f><v>5</v>")
    assert read(data) == [{"code": "A", "kw": 5}]


@pytest.mark.parametrize(
    ("row", "message"),
    [
        (["A", "#N/A"], "row 3, column 3 (kw): “#ERROR!” is a spreadsheet's error"),
        (["A", "=2+3"], "row 3, column 3 (kw): This formula has no stored result."),
        ([2.1e20, 1], "row 3, column 2 (code): “2.1E+20” was rounded"),
    ],
)
def test_a_cell_without_a_true_value_is_not_taken_for_empty(row, message):
    assert message in refusal(workbook([[], [None, "code", "kw"], [None, *row]]))


def test_a_merged_label_holds_for_its_rows_and_a_merged_number_is_refused():
    rows = [["code", "kw"], ["A", 1], [None, 2]]
    assert [row["code"] for row in read(workbook(rows, lambda sheet: sheet.merge_cells("A2:A3")))] == ["A", "A"]
    rows[2] = ["B", None]
    assert "row 3, column 2 (kw): This cell is merged" in refusal(workbook(rows, lambda s: s.merge_cells("B2:B3")))


def test_the_table_may_be_on_any_sheet_but_on_only_one():
    def copied(sheet, state="visible"):
        sheet.parent.create_sheet("表紙", 0).append(["説明", "架空"])
        sheet.parent.copy_worksheet(sheet).sheet_state = state

    rows = [["code", "kw"], ["A", 5]]
    assert read(workbook(rows, lambda sheet: copied(sheet, "hidden"))) == [{"code": "A", "kw": 5}]
    assert "Several sheets hold a table: Sheet, Sheet Copy." in refusal(workbook(rows, copied))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (b"<worksheet", b'<!DOCTYPE x [<!ENTITY a "b">]><worksheet', "declares a document type or entities"),
        (b"<sheetData>", b"<a>" * 40 + b"</a>" * 40 + b"<sheetData>", "nested more than 32 deep"),
        (b'r="B2"', b'r="XFD1048576"', "more than the limit of 4,000,000 cells"),
        (b'r="B2"', b'r="2"', "damaged"),
        (b'r="B2"', b'r="B0"', "damaged"),
        (b"</sheetData>", b"", "damaged"),
    ],
)
def test_a_workbook_that_is_not_sound_is_refused(old, new, message):
    assert message in refusal(rewritten(SIMPLE, SHEET, old, new))


def test_a_duration_that_no_calendar_holds_is_refused():
    assert "damaged" in refusal(workbook([["code", "at"], ["A", -1e15]], formatted("[h]:mm")))


def test_a_workbook_cut_short_is_refused():
    assert {refusal(SIMPLE[:length]) for length in range(100, len(SIMPLE), 500)} == {
        "a: The workbook is damaged or cut short, or is not an xlsx file."
    }


@pytest.mark.parametrize(
    ("limit", "data", "message"),
    [
        ("FILE_BYTES", b"code,kw\n" * 2, "larger than the limit"),
        ("WORKBOOK_BYTES", SIMPLE, "larger than the limit"),
        ("WORKBOOK_UNPACKED_BYTES", SIMPLE, "Unpacked, the file is larger"),
        ("ROWS", b"code,kw\n" + b"\r\n" * 10, "more than the limit of 10 rows"),
        ("ROWS_HELD", b"code,kw\n" + b"A,1\n" * 11, "more than the limit of 10 rows"),
        ("ROW_CHARACTERS", b"code,kw\nA,1234567890\n", "row 2: This row is longer than the limit of 10"),
        ("ROW_CHARACTERS", b"code,kw\n" + b'"\n",' * 9, "row 2: This row is longer than the limit of 10"),
        ("ROW_CHARACTERS", b"x" * 11, "row 1: This row is longer than the limit of 10"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_file_past_a_limit_is_refused(limit, data, message, monkeypatch):
    monkeypatch.setattr(limits, limit, 10)
    assert message in refusal(data)
