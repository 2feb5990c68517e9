from datetime import date
from decimal import Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st

from common.halfhours import MISSING
from customers.metering.points import point_cell
from customers.metering.readings import wh_cell
from intake import cells

POINT = "0210000000000000000001"


def full_width(text):
    return "".join(chr(ord(char) + 0xFEE0) if "!" <= char <= "~" else char for char in text)


@pytest.mark.parametrize(
    ("parse", "cell", "value"),
    [
        (cells.number, "1,234,567.50", Decimal("1234567.5")),
        (cells.number, "１２．５", Decimal("12.5")),
        (cells.number, "△3.67", Decimal("-3.67")),
        (cells.number, "▲ 1,200", -1200),
        (cells.number, "−.5", Decimal("-0.5")),
        (cells.number, "+100.", 100),
        (cells.integer, "12.0", 12),
        *((cells.whole_yen, cell, 597_107) for cell in ("¥597,107", "￥ 597,107", "\\597,107", "597,107円", "597107")),
        *((cells.yen, cell, Decimal("-1200.5")) for cell in ("-¥1,200.50", "¥-1,200.5", "▲1,200.5 円", "△￥1200.5")),
        (cells.percent, "97.5％", Decimal("97.5")),
        (cells.flag, "TRUE", True),
        (cells.flag, "なし", False),
        (cells.text, " ㈱髙架空　ｼﾖｳｼﾞ ", "㈱髙架空　ｼﾖｳｼﾞ"),
        (cells.text, "架空ビル\r\n2階", "架空ビル 2階"),
        (cells.text, "\ufa19架空カ\u3099ス", "\ufa19架空\u30acス"),
        (cells.code, "Ｋ－００１", "K-001"),
        (cells.code, "K1\u200b", "K1"),
        (cells.code, "1E5", "1E5"),
        (cells.day, "2026年 7月 1日 (水)", date(2026, 7, 1)),
        (cells.day, "令和元年5月1日", date(2019, 5, 1)),
        (cells.day, "46204", date(2026, 7, 1)),
        (cells.day, "h31.4.30", date(2019, 4, 30)),
        (cells.month, "2026年7月分", date(2026, 7, 1)),
        (cells.month, "202607", date(2026, 7, 1)),
        (cells.month, "2026/7/1", date(2026, 7, 1)),
        (cells.month, "Jul-26", date(2026, 7, 1)),
        (cells.month, "Dec-25", date(2025, 12, 1)),
        (cells.month, "2026.10", date(2026, 10, 1)),
        (cells.month, "R8.7", date(2026, 7, 1)),
        (point_cell, "02-1000-0000-0000-0000-0001", POINT),
        (point_cell, "02 1000 0000 0000 0000 0001", POINT),
        (point_cell, "'" + POINT, POINT),
        (point_cell, full_width(POINT), POINT),
        (wh_cell, "0", 0),
        (wh_cell, "1,008.5", 1_008_500),
        *((wh_cell, blank, MISSING) for blank in ("", " ", "-", "－", "―", "欠測")),
    ],
)
def test_ordinary_spellings(parse, cell, value):
    assert parse(cell) == value


@pytest.mark.parametrize(
    ("parse", "cell", "cause"),
    [
        *(
            (cells.number, cell, "not a number")
            for cell in ("12,5", "0,125", "1.234,5", "NaN", "1 2", "-", "1_0", "5△")
        ),
        (cells.number, "1.23E+05", "may have rounded"),
        (cells.integer, "6.6", "not a whole number"),
        *((cells.yen, cell, "not a number") for cell in ("¥", "円", "-¥-1", "$5", "5千円", "¥12,5", "1¥2")),
        (cells.whole_yen, "¥6.6", "not a whole number"),
        (cells.flag, "maybe", "not one of: yes"),
        (cells.text, "架空\x00", "control character"),
        (cells.text, "架\ufffd", "garbled"),
        (cells.text, "架空\ue000", "外字"),
        (cells.text, "#N/A", "spreadsheet's error"),
        (cells.code, "#REF!", "spreadsheet's error"),
        (cells.code, "\u200b", "control character"),
        (cells.code, "1E+12", "rounded by a spreadsheet"),
        *(
            (cells.day, cell, "year first")
            for cell in ("7/1/2026", "26/7/1", "50701", "2026/2/29", "2026/7/1 9:00", "R0.7.1", "9999/12/31", "2026-07")
        ),
        *((cells.month, cell, "not a month") for cell in ("2026/7/15", "26-Jul", "Jux-26", "2026-13")),
        (cells.month, "2026.1", "January, or October"),
        (point_cell, "2.1E+20", "rounded by a spreadsheet"),
        (point_cell, POINT[1:], "leading zero"),
        (point_cell, POINT + "1", "22 digits"),
        (wh_cell, "-1", "negative"),
        (wh_cell, "1000000.001", "too large"),
        (wh_cell, "1.2345", "more than 3 decimal places"),
    ],
)
def test_what_is_unclear_is_refused_with_its_cause(parse, cell, cause):
    with pytest.raises(ValueError, match=cause):
        parse(cell)


def test_a_message_quotes_a_cell_briefly_and_without_control_characters():
    assert cells.shown("\x1b[2J" + "あ" * 100) == "?[2J" + "あ" * 36 + "…"


@given(st.integers(-(10**15), 10**15), st.sampled_from("-△▲−"), st.sampled_from([",", ""]), st.booleans())
def test_numbers_come_back_exactly(thousandths, minus, separator, wide):
    whole, fraction = divmod(abs(thousandths), 1000)
    cell = f"{minus if thousandths < 0 else ''}{whole:{separator}d}.{fraction:03d}"
    assert cells.scaled(full_width(cell) if wide else cell, 3) == thousandths


@given(st.dates(date(2019, 5, 1), date(2099, 12, 31)), st.booleans())
def test_dates_come_back_in_every_spelling(day, wide):
    y, m, d = day.year, day.month, day.day
    spellings = [f"{day}", f"{day:%Y%m%d}", f"{y}/{m}/{d}", f"{y}/{m}/{d} 0:00", f"{y}年{m}月{d}日"]
    spellings += [f"令和{y - 2018}年{m}月{d}日", f"R{y - 2018}.{m}.{d}"]
    assert {cells.day(full_width(cell) if wide else cell) for cell in spellings} == {day}
