"""Invented adjustment schemes, and the indices that they read."""

from audit.trail import Author
from tariffs import catalog, editions
from tariffs.catalog.reader import parse_toml
from tariffs.models import AdjustmentEdition, AdjustmentScheme
from tariffs.rules.months import Month, each_day
from tests.support import retailer
from tests.support.retailer import load, table

JUNE = Month(2026, 6)

BANDED = """
[calendars.two]
rest_weekdays = [7]
bands = [
    { code = "day", name = "昼時間", name_en = "Day", days = "working", start = "8:00", end = "20:00" },
    { code = "night", name = "夜時間", name_en = "Night" },
]

[schemes.banded]
name = "架空の時間帯別調整"
title = "架空電力 約款"
article = "別表2"

[[schemes.banded.editions]]
from_month = "2026-04"
components = [
    { kind = "index", index = "gas", lag_months = 1, length_months = 1, base_price = 2.5, base_unit_price = 2 },
    { kind = "fixed", yen_per_kwh = -9 },
    { kind = "market", area = "tohoku", calendar = "two", lag_months = 1, length_months = 1, base_price = 10, base_unit_price = 0.5 },
]

[tariffs.banded]
name = "架空プラン"

[[tariffs.banded.versions]]
starts_on = 2026-04-01
title = "架空電力 約款"
terms = "okitama-2024"
calendar = "seasonal"
basic_article = "1"
energy_article = "2"
prices.6 = { basic = 2030, summer = 31.67, other = 30.47 }
scheme = "banded"
"""  # noqa: E501
"""With `index()` and `june_spot()`, July has (3 − 2.5) × 2 − 9 = −8 for all hours, 2 by day and −1 by night."""


def install(text=BANDED):
    catalog.install_document(parse_toml(text))


def index(value="3", month=JUNE, code="gas"):
    return {"index": code, "month": month, "value": value}


def june_spot():
    """14 yen in the day band, and 8 in the night band. June has no national holiday."""
    return [
        {"date": day, "time_code": slot + 1, "tohoku": 14 if 16 <= slot < 40 and day.isoweekday() < 7 else 8}
        for day in each_day(JUNE.first, JUNE.last)
        for slot in range(48)
    ]


def site_for_july(**columns):
    """Contract K1 with all its July data, and no adjustment price."""
    load(
        *map(table, (retailer.ISSUER, retailer.contract(**columns), retailer.statement())), table(*retailer.readings())
    )


def draft(first, *, yen="-8", last=None, scheme="okitama-2024"):
    """A draft edition with one fixed component."""
    edition = AdjustmentEdition.objects.create(
        scheme=AdjustmentScheme.objects.get(code=scheme), from_month=first, through_month=last
    )
    edition.components.create(kind="fixed", yen_per_kwh=yen)
    return edition


def in_force(first, **values):
    edition = draft(first, **values)
    editions.put_in_force(edition.pk, Author("test"))
    edition.refresh_from_db()
    return edition
