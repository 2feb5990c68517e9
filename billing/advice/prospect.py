"""A prospect's file of half hours, read and never stored."""

from dataclasses import dataclass
from datetime import date, timedelta
from io import BytesIO

from django.core import signing
from django.utils.translation import gettext as _

from billing.advice.quoting import Days
from common.halfhours import unpack
from customers.metering.readings import READINGS
from intake import cells
from intake.tables import Table

_KEPT = timedelta(days=430)
"""How much of the file is kept: twelve billing months and an unfinished one, whatever the metering day."""
_SALT = "billing.advice.prospect"


@dataclass(frozen=True)
class Prospect:
    file_name: str
    supply_point: str
    days: Days

    def to_signed(self) -> str:
        """Return it as signed text for a hidden field, so that the form can be sent again without the file."""
        days = {day.isoformat(): list(values) for day, values in self.days.items()}
        return signing.dumps([self.file_name, self.supply_point, days], salt=_SALT, compress=True)


def from_signed(text: str) -> Prospect:
    """Rebuild a prospect from the text that `Prospect.to_signed` made. Raises BadSignature."""
    name, point, days = signing.loads(text, salt=_SALT)
    return Prospect(name, point, {date.fromisoformat(day): values for day, values in days.items()})


def read(name: str, data: bytes) -> Prospect:
    """Read a file of one supply point's half hours, and keep its latest days. Raises Refused."""
    table = Table(name=cells.printable(name), file=BytesIO(data), layouts=[READINGS.layout])
    rows = list(READINGS.read(table))
    table.check()
    if not rows:
        table.refuse(_("There are no rows under the header."), table.header_row)
    point = rows[0]["supply_point"]
    if other := next((row for row in rows if row["supply_point"] != point), None):
        table.refuse(_("A quotation is for one supply point, but the file has several."), other.number)
    since = max(row["date"] for row in rows) - _KEPT
    return Prospect(table.name, point, {row["date"]: unpack(row["packed"]) for row in rows if row["date"] >= since})
