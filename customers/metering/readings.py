"""Files of half-hour readings: one supply point's day in a row."""

import re

from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from common.halfhours import MISSING, SLOTS, pack, slot_label, unpack
from customers.metering.days import day_row, write_days
from customers.metering.points import POINT_COLUMN
from customers.models import MeterDay
from customers.models.metering import MAX_KW
from intake import cells
from intake.importing import Importer
from intake.layouts import Column, Layout
from intake.tables import Row, Table

_LABELS = [slot_label(slot) for slot in range(SLOTS)]
_NO_VALUE = ("", "-", "−", "―", "—", "‐", "ー", "欠測")
_OTHER_UNIT = re.compile(r"(?:単位|units?)\W*(kw|wh|mwh|mw)(?![a-z])", re.IGNORECASE)


def wh_cell(cell: str) -> int:
    """A half hour's kWh as Wh, or MISSING."""
    if cells.fold(cell) in _NO_VALUE:
        return MISSING
    wh = cells.scaled(cell, MeterDay.PLACES)
    if wh < 0:
        raise ValueError(_("“%(cell)s” is negative, which a reading cannot be.") % {"cell": cells.shown(cell)})
    if wh > MAX_KW * 500:
        raise ValueError(_("“%(cell)s” is too large for a half hour's kWh.") % {"cell": cells.shown(cell)})
    return wh


def _read(table: Table) -> list[Row]:
    for number, title in enumerate(table.titles, 1):
        if unit := _OTHER_UNIT.search(cells.fold(" ".join(title))):
            table.problem(_("The unit is given as %(unit)s, but readings must be in kWh.") % {"unit": unit[1]}, number)
    days: dict[tuple[object, object], Row] = {}
    for row in table.rows():
        values = [MISSING if row.values[label] is None else row.values[label] for label in _LABELS]
        day = day_row(row.number, row["supply_point"], row["date"], pack(values))
        first = days.setdefault((row["supply_point"], row["date"]), day)
        if first["packed"] != day["packed"]:
            label = next(label for label, a, b in zip(_LABELS, values, unpack(first["packed"]), strict=True) if a != b)
            table.conflict(first, row, label)
    return list(days.values())


READINGS = Importer(
    Layout(
        "readings",
        gettext_lazy("half-hour readings"),
        (
            POINT_COLUMN,
            Column("date", "年月日", cells.day, required=True, aliases=("日付", "day")),
            *(Column(label, label, wh_cell, required=True, may_be_blank=True, unit="kWh") for label in _LABELS),
        ),
        ignored=("合計", "合計(kWh)", "total", "曜日"),
    ),
    _read,
    write_days,
)
