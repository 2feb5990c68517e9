"""Provisional half hours (W40110, W40120). They have a table of their own, which billing never reads."""

from collections.abc import Iterator
from datetime import date, timedelta
from itertools import groupby
from operator import itemgetter
from sqlite3 import Connection

from django.core.files.storage import default_storage
from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _

from billing.grid.messages import ONE_DAY, PROVISIONAL, Message, energy_cell, scratch_database, slot_cell
from billing.models import ProvisionalDay, UploadedFile
from common.halfhours import MISSING, SLOTS, pack, slot_label, unpack
from customers.metering.points import metered_points, point_cell
from customers.models.metering import MAX_KW
from intake import cells
from intake.importing import Importer
from intake.models import ImportedFile
from intake.sources import Row
from intake.writing import Import
from intake.xml_stream import Element, record, wrapper

KEEP_VALUES = timedelta(days=70)
"""How long provisional values are kept: the longest period. Confirmed use takes over long before."""
KEEP_FILES = timedelta(days=3)

_METER = record("JP06400", "JP06121", "JP06122", "JP06123")
_SCHEMA = """
    CREATE TABLE meters (point, part, meter, wh, line);
    CREATE TABLE slots (part INTEGER PRIMARY KEY, slot)
"""


def _read(message: Message) -> Iterator[Row]:
    with scratch_database(message, _SCHEMA) as scratch:
        day, rank = _gather(message, scratch), _rank(message)
        meters = scratch.execute(
            "SELECT point, slot, min(wh), max(wh), max(line) FROM meters JOIN slots USING (part) "
            "GROUP BY point, slot, meter ORDER BY point, slot"
        )
        point = None
        for point, own in groupby(meters, itemgetter(0)):
            slots: dict[int, int] = {}
            for _point, slot, wh, highest, line in own:
                if wh != highest:
                    message.fault(line, _("The half hour has two different values."), point, slot_label(slot))
                # A point's meters add up, so one that was not collected leaves the sum unknown.
                slots[slot] = MISSING if MISSING in (wh, slots.get(slot)) else slots.get(slot, 0) + wh
                if slots[slot] > MAX_KW * 500:
                    cause = _("“%(cell)s” is too large for a half hour's kWh.") % {"cell": slots[slot] // 1000}
                    message.fault(line, cause, point, slot_label(slot))
            yield Row(line, {"supply_point": point, "date": day, "rank": rank, "slots": slots})
        if not point:
            message.refuse(_("The message holds no supply point."))


def _gather(message: Message, scratch: Connection) -> date | None:
    """Load the meters and return the day. A slot's code may follow its meters, so they are filed by part number."""
    if message.code == ONE_DAY:
        meter, slot = "JPMR00011", record("JP06219", JPM00011=wrapper(JPMR00011=_METER))
        elements = message.records("JP06116", JPM00010=wrapper(JPMR00010=slot))
    else:
        meter, elements = "JPMR00010", message.records("JP06116", "JP06219", JPM00010=wrapper(JPMR00010=_METER))
    part, day = 0, None
    for element in elements:
        if element.name == meter:
            point = message.value(element, "JP06400", point_cell, required=True)
            found = (point, part, element.values.get("JP06121", ""), _wh(message, element, point), element.line)
            scratch.execute("INSERT INTO meters VALUES (?, ?, ?, ?, ?)", found)
            continue
        is_whole = element.name != "JPMR00010"
        if is_whole:
            day = message.value(element, "JP06116", cells.day, required=True)
        if not (is_whole and message.code == ONE_DAY):
            code = message.value(element, "JP06219", slot_cell, required=True)
            scratch.execute("INSERT INTO slots VALUES (?, ?)", (part, code))
            part += 1
    message.check()
    return day


def _wh(message: Message, meter: Element, point: str | None) -> int:
    if cells.fold(meter.values.get("JP06122", "0")) not in ("0", "00"):
        return MISSING
    wh = message.value(meter, "JP06123", energy_cell, point)
    return MISSING if wh is None else wh


def _rank(message: Message) -> int:
    """Rank a message: a day's is made after its slots', so it outranks them. Then come the update and the split."""
    edition = message.edition
    return 1 + (message.code == ONE_DAY) * 20_000 + ((edition.update + 1) * 100 + edition.split if edition else 0)


def _write(job: Import, rows: list[Row]) -> None:
    points, day = metered_points(job, (row["supply_point"] for row in rows)), rows[0]["date"]
    stored = ProvisionalDay.objects.filter(day=day, supply_point__in=points.values())
    by_point, changed = {each.supply_point_id: each for each in stored}, []
    for row in rows:
        point = points[row["supply_point"]]
        old = by_point.get(point.pk)
        was = unpack(old.packed) if old else (MISSING,) * SLOTS
        values, ranks = list(was), list(old.ranks) if old else [0] * SLOTS
        for slot, wh in row["slots"].items():
            if row["rank"] >= ranks[slot]:
                values[slot], ranks[slot] = wh, row["rank"]
        new = ProvisionalDay(supply_point_id=point.pk, day=day, packed=pack(values))
        new.ranks = ranks
        if not old or (old.ranks, was) != (new.ranks, tuple(values)):
            changed.append(new)
        if tuple(values) == was:
            job.record.unchanged += 1
        elif all(then in (MISSING, now) for then, now in zip(was, values, strict=True)):
            job.record.added += 1
        else:
            job.record.replaced += 1
    ProvisionalDay.objects.bulk_create(
        changed, update_conflicts=True, unique_fields=["supply_point", "day"], update_fields=["packed", "packed_ranks"]
    )


def forget_old(today: date) -> None:
    """Delete old provisional values, and sooner the files that brought them. No invoice rests on either."""
    ProvisionalDay.objects.filter(day__lt=today - KEEP_VALUES).delete()
    for file in ImportedFile.objects.filter(kind=PROVISIONAL.kind, imported_at__lt=timezone.now() - KEEP_FILES):
        if file.original.name:
            default_storage.delete(file.original.name)
        with transaction.atomic():
            UploadedFile.objects.filter(record=file).update(record=None)
            file.delete()


PROVISIONAL_VALUES = Importer(PROVISIONAL, _read, _write, batch_size=500)
