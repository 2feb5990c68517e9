"""Reading the monthly confirmed use (月間確定使用量, W51210) into a row for each supply point."""

import hashlib
import pickle
from collections.abc import Iterator
from dataclasses import astuple
from datetime import date
from decimal import Decimal
from typing import Any

from django.utils.translation import gettext as _

from billing.grid.messages import Message, energy_cell, scratch_database, slot_cell
from common.halfhours import MISSING, SLOTS, pack, slot_label
from customers.metering.points import point_cell
from customers.models.metering import MAX_KW, MAX_PERIOD_DAYS
from intake import cells
from intake.sources import Row
from intake.xml_stream import Element, group, record, wrapper
from tariffs.fields import month_cell
from tariffs.rules.months import Month, count_days

_SLOT = group("JP06219", "JP06424", "JP06425")
_DAY = group("JP06423", JPM00014=wrapper(JPMR00014=_SLOT))
_POINT = record(
    *("JP06400", "JP06404", "JP06405", "JP06406", "JP06426", "JP06427", "JP06445"), JPM00013=wrapper(JPMR00013=_DAY)
)
_is_partial = cells.choice({"1": False, "2": True})
_is_withheld = cells.choice({"0": False, "1": True})
MONTHS_APART = 2
"""How far a period may end from the month that its message names."""


def read(message: Message) -> Iterator[Row]:
    schema = "CREATE TABLE items (point, partial, digest, line, item, UNIQUE (point, partial))"
    with scratch_database(message, schema) as scratch:
        month = None
        for element in message.records("JP06401", JPM00010=wrapper(JPMR00010=_POINT)):
            if element.name != "JPMR00010":
                month = message.value(element, "JP06401", month_cell, required=True)
            elif item := _item(message, element):
                key = (item["supply_point"], item["partial"])
                twin = scratch.execute("SELECT digest FROM items WHERE point = ? AND partial = ?", key).fetchone()
                if not twin:
                    row = (*key, item["digest"], element.line, pickle.dumps(item))
                    scratch.execute("INSERT INTO items VALUES (?, ?, ?, ?, ?)", row)
                elif twin[0] != item["digest"]:
                    message.fault(element.line, _("The supply point is given twice, with different values."), key[0])
        message.check()
        assert month
        edition = astuple(message.edition) if message.edition else None
        found = False
        # Of a point's whole and its share, the share is what was supplied.
        for _partial, line, pickled in scratch.execute("SELECT max(partial), line, item FROM items GROUP BY point"):
            item, found = pickle.loads(pickled), True
            if item["days"] and not month - MONTHS_APART <= Month.of(item["days"][-1][0]) <= month + MONTHS_APART:
                cause = _("The period ends on %(day)s, far from the message's month, %(month)s.")
                message.fault(line, cause % {"day": item["days"][-1][0], "month": month}, item["supply_point"])
            yield Row(line, item | {"month": str(month), "edition": edition})
        if not found:
            message.refuse(_("The message holds no supply point."))


def _item(message: Message, element: Element) -> dict[str, Any] | None:
    point = message.value(element, "JP06400", point_cell, required=True)
    partial = bool(message.value(element, "JP06404", _is_partial, point))
    withheld = bool(message.value(element, "JP06405", _is_withheld, point))
    figures: dict[str, Any] = dict.fromkeys(("power_factor", "max_demand_kw", "total_kwh"))
    days = []
    if not withheld:
        days = _days(message, element, point, "JP06425" if partial else "JP06424")
        figures["power_factor"] = message.value(element, "JP06406", _power_factor, point)
        figures["max_demand_kw"] = message.value(element, "JP06445", lambda cell: _quantity(cell, MAX_KW), point)
        total = "JP06427" if partial else "JP06426"
        figures["total_kwh"] = message.value(element, total, lambda cell: _quantity(cell, 10**10), point)
    item = {"supply_point": point, "partial": partial, "withheld": withheld, "days": days, **figures}
    return item | {"digest": hashlib.sha256(repr(item).encode()).hexdigest()[:32]} if point else None


def _days(message: Message, item: Element, point: str | None, name: str) -> list[tuple[date, bytes]]:
    days: dict[date, dict[int, int]] = {}
    for element in item.children:
        if not (day := message.value(element, "JP06423", cells.day, point, required=True)):
            continue
        slots = days.setdefault(day, {})
        for each in element.children:
            slot = message.value(each, "JP06219", slot_cell, point, day, required=True)
            wh = message.value(each, name, energy_cell, point, day)
            if slot is not None and wh is not None and slots.setdefault(slot, wh) != wh:
                message.fault(each.line, _("The half hour has two different values."), point, day, slot_label(slot))
    if days and count_days(min(days), max(days)) > MAX_PERIOD_DAYS:
        cause = _("A period is from 1 to %(count)d days long.") % {"count": MAX_PERIOD_DAYS}
        message.fault(item.line, cause, point, f"{min(days)}～{max(days)}")
    return [(day, pack([slots.get(slot, MISSING) for slot in range(SLOTS)])) for day, slots in sorted(days.items())]


def _quantity(cell: str, highest: int) -> Decimal:
    if not 0 <= (thousandths := cells.scaled(cell, 3)) <= highest * 1000:
        cause = _("“%(cell)s” is not between 0 and %(highest)s.")
        raise ValueError(cause % {"cell": cells.shown(cell), "highest": f"{highest:,}"})
    return Decimal(thousandths) / 1000


def _power_factor(cell: str) -> Decimal | None:
    """Parse a power factor in percent. Zero stands for none, as in a month without use."""
    if 0 < (percent := _quantity(cell, 100)) <= 1:
        raise ValueError(_("Write the power factor in percent, like 95. Leave it empty if there is none."))
    return percent or None
