"""Writing the days of half hours that a file brings, whatever its format."""

from datetime import date

from django.utils.translation import gettext as _

from common.halfhours import MISSING
from customers.metering.points import metered_points
from customers.models import MeterDay
from intake.days import import_days
from intake.sources import Row
from intake.writing import Import

BATCH_DAYS = 5000


def day_row(number: int, supply_point: str, day: date, packed: bytes) -> Row:
    """One supply point's day in Wh, from this row of its file."""
    return Row(number, {"supply_point": supply_point, "date": day, "packed": packed})


def write_days(job: Import, rows: list[Row]) -> None:
    """Store a batch of `day_row`s, no two for the same day. All of a supply point's days belong in one batch."""
    points = metered_points(job, (row["supply_point"] for row in rows))
    days = [MeterDay(supply_point=points[row["supply_point"]], day=row["date"], packed=row["packed"]) for row in rows]
    row_of = {id(day): row.number for day, row in zip(days, rows, strict=True)}
    for day in import_days(job, days, lambda day: [row_of[id(day)]]):
        if missing := day.values.count(MISSING):
            job.notice(_("%(day)s: %(count)d half hours are missing.") % {"day": day, "count": missing})
