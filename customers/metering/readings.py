"""Tables of half-hour readings, in any of their shapes."""

import re
from collections.abc import Callable, Iterator, Sequence
from decimal import Decimal
from functools import partial
from operator import itemgetter

from django.utils.translation import gettext as _

from common.halfhours import MISSING, pack, unpack
from customers.metering import half_hour_rows, questions
from customers.metering.days import BATCH_DAYS, day_of, day_row, write_days
from customers.metering.reading_layouts import DATE, LAYOUT, POINT, SITES, UNIT, FileLayout, TableShape
from customers.models import MeterDay
from customers.models.metering import MAX_KW
from intake import cells, grouping
from intake.importing import Importer
from intake.tables import Row, Table

_NO_VALUE = ("", "-", "--", "---", "−", "―", "—", "–", "‐", "ー", "欠測")


def wh_cell(cell: str, unit: str = "kwh") -> int:
    """Parse a half hour's kWh, or its average kW, into Wh or MISSING."""
    if cells.fold(cell) in _NO_VALUE:
        return MISSING
    wh, half = divmod(cells.scaled(cell, MeterDay.PLACES), 2 if unit == "kw" else 1)
    if wh < 0:
        raise ValueError(_("“%(cell)s” is negative, which a reading cannot be.") % {"cell": cells.shown(cell)})
    if wh > MAX_KW * 500:
        raise ValueError(_("“%(cell)s” is too large for a half hour's kWh.") % {"cell": cells.shown(cell)})
    if half:
        cause = _("Half of “%(cell)s” kW has more than three decimal places. Round the values to two.")
        raise ValueError(cause % {"cell": cells.shown(cell)})
    return wh


def _read(table: Table) -> Iterator[Row]:
    layout = table.layout
    assert isinstance(layout, FileLayout)
    if unread := [h for h in table.headers if h.strip() and not layout.column(h) and not layout.is_known_extra(h)]:
        table.caution(_("These columns are not read: %(names)s.") % {"names": ", ".join(map(cells.shown, unread[:20]))})
    unit = questions.unit(table, layout)
    table.read_with(partial(wh_cell, unit=unit), layout.values)
    point_of = _PointFinder(table, unit)
    if layout.shape is not TableShape.DAY_IN_A_ROW:
        yield from half_hour_rows.days(table, layout, ((point_of(row), row) for row in table.rows()))
        return
    if layout.labels:
        questions.check_answer(table, "labels", layout.labels, table.header_row)
    with grouping.grouped(_whole_days(table, layout, point_of, unit)) as points:
        for point, found in points:
            days: dict[int, tuple[int, bytes]] = {}
            for day, number, packed in found:
                first_number, first = days.setdefault(day, (number, packed))
                if first != packed:
                    pairs = zip(layout.values, unpack(first), unpack(packed), strict=True)
                    table.conflict(Row(first_number, {}), Row(number, {}), next(name for name, a, b in pairs if a != b))
            for day, (number, packed) in sorted(days.items()):
                yield day_row(number, point, day_of(day), packed)


class _PointFinder:
    """Gives each row's supply point, and notes a row that does not go with the others."""

    def __init__(self, table: Table, unit: str) -> None:
        self._table, self._point = table, questions.supply_point(table)
        self._sites = [column.name for column in SITES if table.has(column.name)]
        self._first_site: dict[str, str] = {}
        self._units = (None, unit)

    def __call__(self, row: Row) -> str:
        if row.values.get(UNIT.name) not in self._units:
            self._table.problem(_("The rows above have another unit."), row.number, UNIT.name)
        for name in self._sites:
            if row[name] and self._first_site.setdefault(name, row[name]) != row[name]:
                cause = _("The file has several sites but no supply points. Add the column 供給地点特定番号.")
                self._table.problem(cause, row.number, name)
                self._table.check()
        point: str = row.values.get(POINT.name) or self._point
        if self._table.answers.get("supply_point", point) != point and not self._point:
            questions.check_answer(self._table, "supply_point", point, row.number, POINT.name)
            self._table.check()
        return point


def _whole_days(
    table: Table, layout: FileLayout, point_of: Callable[[Row], str], unit: str
) -> Iterator[tuple[str, tuple[int, int, bytes]]]:
    """Yield each row's supply point, with its day as an ordinal, its row number and its packed values."""
    keys = [(name, index, table.readers[name]) for name, index in table.index.items() if name not in layout.values]
    required = [name for name in (POINT.name, DATE.name) if table.has(name)]
    half_hours = itemgetter(*(table.index[name] for name in layout.values))
    packed = _Packer(table.readers[layout.values[0]], unit)
    for number, record in table.records():
        try:
            row = Row(number, {name: read(record[index]) for name, index, read in keys})
            values = packed(half_hours(record)) if all(map(row.values.get, required)) else None
        except ValueError:
            values = None
        if values:
            yield point_of(row), (row.values[DATE.name].toordinal(), number, values)
        else:
            table.parse(number, record)  # Says what is wrong, and where.


class _Packer:
    """Turns a row's 48 cells into a packed day, as `read` would, but with no Python call for each cell."""

    _REMEMBERED = 100_000

    def __init__(self, read: Callable[[str], int | None], unit: str) -> None:
        self._read, self._known = read, dict[str, int]()
        self._halved = unit == "kw"
        self._plain = re.compile(r"(?:[0-9]{1,6}+(?:\.[0-9]{1,3}+)?+e3 ){48}+")

    def __call__(self, texts: Sequence[str]) -> bytes:
        try:
            return pack(itemgetter(*texts)(self._known))
        except KeyError:
            scaled = "e3 ".join(texts) + "e3 "
        if not self._halved and self._plain.fullmatch(scaled) and len(numbers := scaled.split()) == len(texts):
            values = list(map(int, map(Decimal, numbers)))
        else:
            values = [MISSING if (wh := self._read(text)) is None else wh for text in texts]
        if len(self._known) < self._REMEMBERED:
            self._known.update(zip(texts, values, strict=True))
        return pack(values)


READINGS = Importer(LAYOUT, _read, write_days, batch_size=BATCH_DAYS, together=itemgetter("supply_point"))
