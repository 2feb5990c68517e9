"""Reading tariff files, which needs no database."""

import csv
from datetime import date
from decimal import Decimal
from functools import cache

import pytest

from tariffs.catalog import shipped_calendars
from tariffs.catalog.reader import TariffFileError, read_tariff_file
from tariffs.models import Area
from tariffs.rules.adjustment import adjustment
from tariffs.rules.holidays import Holidays
from tariffs.rules.months import Month, each_day
from tests.support.schemes import BANDED

known_calendars = cache(shipped_calendars)
EDITION, VERSION = "schemes.banded.editions[1]", "tariffs.banded.versions[1]"


def read(text):
    return read_tariff_file(text, known_calendars())


def test_a_file_gives_rules_with_exact_numbers():
    text = BANDED.replace("base_price = 2.5", "base_price = 2.8675, base_unit_price_by_month = { 7 = 0.4920 }")
    (edition,) = read("\ufeff" + text).schemes["banded"].rules().editions
    gas, fixed, market = edition.components
    assert (gas.base_price, gas.base_unit_price_by_month) == (Decimal("2.8675"), {7: Decimal("0.492")})
    assert (edition.from_month, fixed.yen_per_kwh, market.by_band) == (Month(2026, 4), -9, True)
    assert [(rule.band, rule.start, rule.end) for rule in edition.calendar.bands] == [("day", 16, 40), ("night", 0, 48)]


def test_a_version_runs_until_the_next_whatever_their_order():
    version = BANDED[BANDED.index("[[tariffs") :]
    versions = read(BANDED + version.replace("2026-04-01", "2025-10-01")).tariffs["banded"].versions
    assert [(each.row.starts_on, each.row.ends_on) for each in versions] == [
        (date(2025, 10, 1), date(2026, 3, 31)),
        (date(2026, 4, 1), None),
    ]


@pytest.mark.parametrize(
    ("old", "new", "place", "cause"),
    [
        ("[calendars.two]", "x = 1\n[calendars.two]", "x", "unknown"),
        ("base_price = 10", "base_prise = 10", f"{EDITION}.components[3].base_prise", "Did you mean “base_price”?"),
        ("base_price = 10", "base_price = 10.001", f"{EDITION}.components[3].base_price", "2 decimal places"),
        ("base_price = 10", "base_price = nan", f"{EDITION}.components[3].base_price", "must be a number"),
        ("base_price = 10", "base_price = 1e999999", f"{EDITION}.components[3].base_price", "must be a number"),
        ("base_price = 10", 'base_price = "10"', f"{EDITION}.components[3].base_price", "must be a number"),
        ("base_price = 10", "base_price = 10, by_band = true", f"{EDITION}.components[3].by_band", "unknown"),
        (
            "base_price = 10",
            "base_price = 10, base_price_upper = 9",
            f"{EDITION}.components[3].base_price_upper",
            "below",
        ),
        (
            "base_price = 10",
            "base_price = 10, all_day_weight = 1",
            f"{EDITION}.components[3].all_day_weight",
            "not use",
        ),
        ("base_price = 2.5", "base_price = 2.12345", f"{EDITION}.components[1].base_price", "4 decimal places"),
        ("base_price = 2.5", "base_index = 2.5", f"{EDITION}.components[1].base_index", "unknown"),
        (
            "= 0.5 }",
            "= 0.5, base_unit_price_by_month = { 13 = 1 } }",
            f"{EDITION}.components[3].base_unit_price_by_month",
            "13=1",
        ),
        ("= -9", '= -9, calendar = "two"', f"{EDITION}.components[2].calendar", "not use"),
        ('"fixed"', '"gas"', f"{EDITION}.components[2].kind", "not one of these: fuel, market"),
        ('calendar = "two"', 'calendar = "too"', f"{EDITION}.components[3].calendar", "Did you mean “two”?"),
        ('"fixed", yen_per_kwh = -9', '"market", calendar = "weekend"', f"{EDITION}.components[3].calendar", "share"),
        ('"2026-04"', '"2026-13"', f"{EDITION}.from_month", "YYYY-MM"),
        ('"2026-04"', '"2026-04"\nthrough_month = "2026-03"', f"{EDITION}.through_month", "after the start"),
        ('"2026-04"', '"2026-04"\nstatus = "draft"', f"{EDITION}.status", "unknown"),
        ('"Night"', '"Night", start = "20:00"', "calendars.two.bands", "belong to no band, such as 1/1 0:00"),
        ('"8:00"', '"8:15"', "calendars.two.bands[1].start", "half hour"),
        ("[7]", "[0]", "calendars.two.rest_weekdays", "from 1"),
        ("[7]", '[7]\nrest_dates = "2/30"', "calendars.two.rest_dates", "2/30"),
        ('article = "別表2"', "", "schemes.banded.article", "required"),
        (", other = 30.47", "", f"{VERSION}.prices.6.other", "required"),
        ("30.47", "30.47, night = 1", f"{VERSION}.prices.6.night", "unknown"),
        ("prices.6", "prices.high", f"{VERSION}.prices.high", "voltage"),
        ("2026-04-01", '"2026-04-01"', f"{VERSION}.starts_on", "must be a date"),
        ('scheme = "banded"', "spot = { fees = 1 }", f"{VERSION}.spot.fees", "unknown"),
        ("[calendars.two]", "[calendars.two", "", "line 2"),
    ],
)
def test_a_fault_is_refused_once_with_its_place(old, new, place, cause):
    with pytest.raises(TariffFileError) as refused:
        read(BANDED.replace(old, new, 1))
    (problem,) = refused.value.problems
    assert problem.place == place
    assert cause in problem.cause


def test_two_editions_or_versions_cannot_start_together():
    again = BANDED[BANDED.index("[[schemes") : BANDED.index("[tariffs")] + BANDED[BANDED.index("[[tariffs") :]
    with pytest.raises(TariffFileError) as refused:
        read(BANDED + again)
    places = [problem.place for problem in refused.value.problems]
    assert places == ["schemes.banded.editions[2].from_month", "tariffs.banded.versions[2].starts_on"]


class PublishedIndices:
    def __init__(self, shared):
        self.fuels = {(row[0], 3): list(map(Decimal, row[1:])) for row in rows(shared / "published/fuel_prices.csv")}
        self.days, names = {}, ["北海道", "東北", "東京", "中部", "北陸", "関西", "中国", "四国", "九州"]
        for path in sorted((shared / "data").glob("spot_summary_*.csv")):
            for row in rows(path, "cp932"):
                for area, yen in zip(Area.values, row[6:15], strict=True):
                    self.days.setdefault((area, row[0]), []).append(yen)
        for day, _code, name, yen in rows(shared / "data/spot_2026_by_area.csv"):
            self.days.setdefault((names.index(name), day), []).append(yen)

    def fuel(self, start, months):
        return self.fuels.get((str(start), months))

    def spot(self, area, day):
        text = f"{day:%Y/%m/%d}"
        prices = self.days.get((area, text)) or self.days.get((Area.values.index(area), text))
        return prices and (0, [int(Decimal(yen) * 100) for yen in prices])

    def index(self, code, month):
        return None

    def holidays_within(self, first, last):
        return tuple(day for day in each_day(first, last) if day in Holidays({}))


def rows(path, encoding="utf-8-sig"):
    return list(csv.reader(path.read_text(encoding).splitlines()))[1:]


def test_the_former_monopolies_formulas_give_their_published_prices(shared):
    schemes, indices = read((shared / "published/schemes.toml").read_text("utf-8")).schemes, PublishedIndices(shared)
    published, found = rows(shared / "published/figures.csv"), []
    for code, month, day_one, part, _yen in published:
        result = adjustment(
            scheme=schemes[code].rules(), month=Month.parse(month), indices=indices, day_one=bool(day_one)
        )
        parts = {each.kind: each.unit_price for each in result.components} | {
            b.band: b.unit_price for b in result.bands
        }
        found.append(result.unit_price if part == "all_hours" else parts[part])
    assert len(found) > 60
    assert found == [Decimal(row[-1]) for row in published]
