"""The shapes in which tables hold half-hour readings, and which of them a header row has."""

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from enum import Enum, auto

from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from common.halfhours import SLOTS, clock, slot_label
from customers.metering.points import POINT_COLUMN
from intake import cells, non_data_rows, times
from intake.layouts import Column, Layout, header_key


class TableShape(Enum):
    DAY_IN_A_ROW = auto()
    HALF_HOUR_IN_A_ROW = auto()
    DAYS_IN_COLUMNS = auto()


def _value(name: str, japanese: str = "", *aliases: str) -> Column:
    """Build a column of readings. Its cells stay text, and are parsed once their unit is known."""
    return Column(name, japanese or name, str, required=True, may_be_blank=True, aliases=aliases)


POINT = replace(POINT_COLUMN, required=False, aliases=("供給地点番号", "地点番号"))
SITES = (
    Column("customer_no", "お客様番号", cells.fold, aliases=("お客さま番号",)),
    Column("site_id", "需要場所ID", cells.fold),
)
"""The columns that tell sites apart in a file without supply points."""
UNIT = Column("unit", "単位", header_key)
DATE = Column("date", "年月日", cells.day, required=True, aliases=("日付", "day", "計測日", "使用日", "取得日"))
MOMENT = Column(
    "datetime",
    "日時",
    times.moment,
    required=True,
    aliases=("年月日時刻", "取得日時", "計測日時", "開始日時", "終了日時", "timestamp"),
)
TIME = Column(
    "time",
    "時刻",
    times.label,
    required=True,
    aliases=("時間", "時間帯", "取得時刻", "計測時刻", "開始時刻", "終了時刻", "start_time", "end_time"),
)
TIME_CODE = Column("time_code", "時刻コード", times.coded, required=True, aliases=("コマ", "slot"))
_ENERGY_NAMES = ("電力量", "消費電力量", "受電電力量", "買電電力量", "30分電力量", "使用量", "energy", "usage", "use")
ENERGY = _value("kwh", "使用電力量", *_ENERGY_NAMES)
POWER = _value("kw", "平均電力", "需要電力", "デマンド", "デマンド値", "30分デマンド", "demand")
VALUE = _value("value", "値", "30分値", "計測値", "電力", "使用電力", "消費電力")
HALF_HOURS = [_value(slot_label(slot)) for slot in range(SLOTS)]
IGNORED = ("曜日", "ご契約名義", "ご使用場所住所", "需要場所名", "発電量", "weekday")

_WITH_UNIT = re.compile(r"(.*?)[(\[【]?((?:[km]?(?:wh?|varh?)|kva)(?:/30分)?)[)\]】]?")
_CODE = re.compile(r"(?:コマ|時刻コード|slot)?([0-9]{1,2})(?:コマ)?")
_YEARLESS = re.compile(r"[0-9]{1,2}(?:[/月][0-9]{1,2}日?|日)(?:\(.\))?")


def name_and_unit(header: str) -> tuple[str, str]:
    """Split a header into its name and its unit: 使用量(kWh) gives 使用量 and kwh."""
    text = re.sub(r"(?<=[(\[_ ][km])[ _](?=wh?\b)", "", cells.fold(header).casefold())
    match = _WITH_UNIT.fullmatch(text)
    return (match[1].strip(" _\n") or match[2], match[2].removesuffix("/30分")) if match else (text, "")


@dataclass(frozen=True, kw_only=True)
class FileLayout(Layout):
    """The shape and columns of one file of readings, as its header row gives them."""

    shape: TableShape
    by_header: Mapping[str, Column]
    values: Sequence[str]
    """The names of the columns of readings: the half hours in order, the one value, or the days."""
    is_conventional: bool = False
    """Whether it is a shape that utilities use, always for kWh."""
    labels: str = ""
    """Whether the header says that bare times are each half hour's `start` or its `end`."""
    settles_units = True

    def column(self, header: str) -> Column | None:
        return self.by_header.get(header)

    def is_known_extra(self, header: str) -> bool:
        return super().ignores(name := name_and_unit(header)[0]) or non_data_rows.is_summary(name)

    def ignores(self, header: str) -> bool:
        """Whether to skip an unknown column. Utilities add their own, but an odd half hour or day must not be lost."""
        if self.shape is TableShape.DAYS_IN_COLUMNS:
            return self.is_known_extra(header) or _by_name([header], TIME, TIME_CODE) != {}
        return not times.looks_like_time(header)

    def why_unknown(self, header: str) -> str | None:
        try:
            (cells.day if self.shape is TableShape.DAYS_IN_COLUMNS else times.label)(name_and_unit(header)[0])
        except ValueError as error:
            return str(error)
        return _("The other half hours are not labelled in this way.")

    def matches(self, headers: Sequence[str]) -> int:
        yearless = sum(bool(_YEARLESS.fullmatch(cells.fold(header))) for header in headers)
        return super().matches(headers) + yearless * (self.shape is TableShape.DAYS_IN_COLUMNS)


class _Readings(Layout):
    def fitted(self, headers: Sequence[str]) -> Layout:
        return _day_in_a_row(headers) or _days_in_columns(headers) or _half_hour_in_a_row(headers)


LAYOUT = _Readings("readings", gettext_lazy("half-hour readings"), (POINT, DATE, *HALF_HOURS))
"""The layout of readings before it is fitted to a file. Its columns are those of the blank template."""


def _by_name(headers: Sequence[str], *columns: Column) -> dict[str, Column]:
    known = {header_key(name): column for column in columns for name in column.headers}
    return {header: known[key] for header in headers if (key := header_key(name_and_unit(header)[0])) in known}


def _fitted(
    shape: TableShape, headers: Sequence[str], keys: Mapping[str, Column], values: Sequence[Column], *wanted: Column
) -> FileLayout:
    point = replace(POINT, required=True)
    by_header = _by_name(headers, point, UNIT)
    by_header |= {} if point in by_header.values() else _by_name(headers, *SITES)
    columns, names = (*wanted, *values), [column.name for column in values]
    by_header |= keys
    return FileLayout(LAYOUT.kind, LAYOUT.title, columns, IGNORED, shape=shape, by_header=by_header, values=names)


def _day_in_a_row(headers: Sequence[str]) -> FileLayout | None:
    names = {header: name_and_unit(header)[0] for header in headers}
    found, dates = {}, _by_name(headers, DATE)
    for header, name in names.items():
        with suppress(ValueError):
            found[header] = times.label(name)
    coded = {header: int(code[1]) for header, name in names.items() if (code := _CODE.fullmatch(header_key(name)))}
    if len(found) < 3 and dates and len(coded) >= 24:
        found = {header: times.Label(code - 1, True) for header, code in coded.items() if 1 <= code <= SLOTS}
    if len(found) < 3:
        return None
    bare = [label.mark for label in found.values() if not label.is_start]
    ends = SLOTS in bare or (bare[:1] == [1] and (bare[-1] == 0 or 0 not in bare))
    slots = {header: label.mark - (ends and not label.is_start) for header, label in found.items()}
    columns = [_value(clock(slot + ends)) for slot in range(SLOTS)] if bare else HALF_HOURS
    keys = dates | {header: columns[slot] for header, slot in slots.items()}  # So a last 0:00 is 24:00.
    fitted = _fitted(TableShape.DAY_IN_A_ROW, headers, keys, columns, DATE)
    labels = ("end" if ends else "start") if bare else ""
    return replace(fitted, labels=labels, is_conventional=not ends and not coded)


def _clock_column(headers: Sequence[str]) -> dict[str, Column]:
    """Choose, of the columns that give the time, the one that leaves the least doubt."""
    named = list(_by_name(headers, TIME_CODE).items()) or list(_by_name(headers, TIME).items())
    return dict(sorted(named, key=lambda entry: not _labels_said(entry[0]))[:1])


def _labels_said(*headers: str) -> str:
    said = " ".join(map(header_key, headers))
    return "start" if re.search("開始|start", said) else "end" if re.search("終了|end", said) else ""


def _days_in_columns(headers: Sequence[str]) -> FileLayout | None:
    if not (keys := _clock_column(headers)):
        return None
    later, days = headers[headers.index(next(iter(keys))) + 1 :], {}
    for header in later:
        with suppress(ValueError):
            days[header] = _value(cells.day(name_and_unit(header)[0]).isoformat())
    if not days and not any(_YEARLESS.fullmatch(cells.fold(header)) for header in later):
        return None
    fitted = _fitted(TableShape.DAYS_IN_COLUMNS, headers, keys | days, list(days.values()), *keys.values())
    return replace(fitted, labels=_labels_said(*keys))


def _half_hour_in_a_row(headers: Sequence[str]) -> FileLayout:
    clocks, dated = _clock_column(headers), _by_name(headers, MOMENT) or _by_name(headers, DATE)
    if not dated:  # Then the column of times holds the dates too.
        dated, clocks = {header: MOMENT for header, column in clocks.items() if column is TIME}, {}
    dated = dict.fromkeys(sorted(dated, key=lambda header: not _labels_said(header))[:1], MOMENT)
    value = _by_name(headers, ENERGY) or _by_name(headers, POWER) or _by_name(headers, VALUE)
    fitted = _fitted(
        TableShape.HALF_HOUR_IN_A_ROW, headers, dated | clocks | value, [*value.values(), ENERGY][:1], MOMENT
    )
    return replace(fitted, labels=_labels_said(*(clocks or dated)))
