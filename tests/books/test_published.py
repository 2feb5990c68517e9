"""The library's formulas, against the unit prices that the utilities published. Those are reference material."""

import csv
import io
import json
from contextlib import suppress
from decimal import Decimal

from django.core.management import CommandError, call_command

from tariffs.library.formulas import library_formulas
from tests.support.importing import accepted
from tests.support.retailer import load


def worked_out(row):
    out = io.StringIO()
    with suppress(CommandError):  # It prints what is known all the same.
        call_command("adjustment", row["scheme"], row["month"], day_one=bool(row["day_one"]), stdout=out)
    answer = json.loads(out.getvalue())
    parts = {each["kind"]: each["unit_price"] for each in answer["components"]}
    return Decimal((parts | answer["bands"] | {"all_hours": answer["unit_price"]})[row["part"]])


def test_the_library_gives_every_published_figure(db, shared):
    published = shared / "published"
    spot = sorted((shared / "data").glob("spot_*.csv"))
    load(*(formula.file_text().encode() for formula in library_formulas().values()))
    load(*(path.read_bytes() for path in (published / "fuel_prices.csv", *spot)))
    rows = list(csv.DictReader((published / "figures.csv").read_text("utf-8").splitlines()))
    assert rows
    assert [row for row in rows if worked_out(row) != Decimal(row["yen_per_kwh"])] == []

    record = accepted((published / "schemes.toml").read_bytes())
    assert (record.added, record.replaced) == (0, 0)  # The library has the reference's editions, figure for figure.
