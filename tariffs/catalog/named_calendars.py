"""The calendars that a tariff file can name without defining them: the shipped ones, and earlier files'."""

from importlib.resources import files

from tariffs.catalog.content import Table, calendar_table
from tariffs.catalog.reader import CalendarEntry, read_tariff_file
from tariffs.models import AdjustmentEdition, EditionBand
from tariffs.models.calendar import NamedCalendar


def shipped_calendars() -> dict[str, CalendarEntry]:
    return read_tariff_file(files("tariffs.catalog").joinpath("calendars.toml").read_text("utf-8"), {}).calendars


def known_calendars() -> dict[str, CalendarEntry]:
    text = "".join(f"[calendars.{row.code}]\n{row.definition}\n" for row in NamedCalendar.objects.all())
    return read_tariff_file(text, {}).calendars | shipped_calendars()


def entry_table(entry: CalendarEntry) -> Table:
    return calendar_table(AdjustmentEdition(**entry.rest_days), entry.band_rows(EditionBand))
