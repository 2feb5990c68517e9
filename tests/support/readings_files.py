"""The same half hours, written in every way that a table may hold them."""

import csv
import io
from datetime import date, datetime, time, timedelta
from decimal import Decimal

import openpyxl

HALF_HOUR = timedelta(minutes=30)


def clock(slot):
    return f"{slot // 2}:{slot % 2 * 30:02d}"


LABELS = {
    "range": lambda slot: f"{clock(slot)}～{clock(slot + 1)}",
    "start": lambda slot: time(slot // 2, slot % 2 * 30),
    "end": lambda slot: (slot + 1) * HALF_HOUR,
    "end at 0:00": lambda slot: clock((slot + 1) % 48),
    "code": lambda slot: slot + 1,
}


def day_in_a_row(data, labels, unit):
    header = ["供給地点特定番号", "年月日", *map(LABELS[labels], range(48)), "合計", "備考"]
    rows = [[point, day, *values, sum(filter(None, values)), "検針済"] for (point, day), values in data.items()]
    return [[f"単位：{unit}"], header, *rows]


def date_and_time_apart(data, labels, unit):
    header = ["供給地点特定番号", "日付", "時刻コード" if labels == "code" else "時刻", "使用量"]
    rows = [[*key, LABELS[labels](slot), value] for key, values in data.items() for slot, value in enumerate(values)]
    return [header, ["-", "-", "-", unit], *rows]


def date_and_time_together(data, labels, unit):
    def moment(day, slot):
        if labels == "start" or labels == "end at 0:00":
            return datetime.combine(day, time()) + (slot + (labels != "start")) * HALF_HOUR
        return f"{day:%Y/%m/%d} {clock(slot + 1) if labels == 'end' else LABELS['range'](slot)}"

    by_time = sorted((day, slot, point, v) for (point, day), values in data.items() for slot, v in enumerate(values))
    rows = [[point, moment(day, slot), value] for day, slot, point, value in by_time]
    return [["供給地点特定番号", "日時", "使用電力量(kWh)" if unit == "kWh" else "平均電力(kW)"], *rows]


def days_in_columns(data, labels, unit):
    points, days = (sorted({key[part] for key in data}) for part in (0, 1))
    header = ["供給地点特定番号", "コマ" if labels == "code" else "時刻", *days, "平均"]
    rows = [[p, LABELS[labels](slot), *(data[p, day][slot] for day in days), 1] for p in points for slot in range(48)]
    return [["30分値", f"(単位 {unit})"], [], header, *rows, ["合計", None, *[99] * len(days), None]]


SHAPES = (day_in_a_row, date_and_time_apart, date_and_time_together, days_in_columns)


def text(rows, delimiter=",", encoding="utf-8"):
    def spelt(cell):
        if isinstance(cell, timedelta):
            return clock(cell // HALF_HOUR)
        if isinstance(cell, datetime):
            return f"{cell.year}/{cell.month}/{cell.day} {cell.hour}:{cell.minute:02d}"
        return f"{cell:%Y%m%d}" if isinstance(cell, date) else f"{cell:,f}" if isinstance(cell, Decimal) else cell

    out = io.StringIO()
    csv.writer(out, delimiter=delimiter).writerows(map(spelt, row) for row in rows)
    return out.getvalue().encode(encoding)


def workbook(rows, edit=lambda sheet: None):
    book, out = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    edit(book.active)
    book.save(out)
    return out.getvalue()


SAVES = {"csv": lambda rows: text(rows, ",", "cp932"), "tsv": lambda rows: text(rows, "\t", "utf-16"), "xlsx": workbook}
