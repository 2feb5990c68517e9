import csv
from datetime import date

from tariffs.rules.holidays import Holidays
from tariffs.rules.months import each_day


def test_the_holidays_from_2020_on_are_those_that_the_cabinet_office_publishes(shared):
    _header, *rows = csv.reader((shared / "data" / "syukujitsu.csv").read_text("cp932").splitlines())
    published = {day for row in rows if (day := date(*map(int, row[0].split("/")))).year >= 2020}
    last = date(max(published).year, 12, 31)
    assert last.year >= 2027
    assert {day for day in each_day(date(2020, 1, 1), last) if day in Holidays()} == published


def test_the_holidays_moved_for_the_olympics_are_where_the_law_put_them():
    found = [day.day for day in each_day(date(2021, 7, 1), date(2021, 7, 31)) if day in Holidays()]
    assert found == [22, 23]


def test_a_holiday_can_be_moved():
    moved = Holidays({date(2026, 7, 20): False, date(2026, 7, 23): True})
    assert [day.day for day in each_day(date(2026, 7, 1), date(2026, 8, 31)) if day in moved] == [23, 11]
