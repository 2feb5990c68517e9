"""Seasons, hours and rest days (電気標準約款 別表4(2), 別表5)."""

from datetime import date, datetime

import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from tariffs.rules.bands import BandRule, DayType, day_slices, reachable_bands
from tariffs.rules.holidays import Holidays
from tests.support.snapshots import COMMERCIAL, TOU, TOU_BANDS, WEEKEND


def by_slot(slices):
    return [band for band, start, end in slices for _slot in range(start, end)]


def band_at(version, text):
    moment = datetime.fromisoformat(text)
    return by_slot(version.slices(moment.date(), Holidays()))[moment.hour * 2 + moment.minute // 30]


@pytest.mark.parametrize(
    ("time", "band"),
    [
        ("07:30", "night"),
        ("08:00", "summer"),
        ("12:30", "summer"),
        ("13:00", "peak"),
        ("15:30", "peak"),
        ("16:00", "summer"),
        ("21:30", "summer"),
        ("22:00", "night"),
    ],
)
def test_a_half_hour_belongs_to_the_band_in_which_it_starts(time, band):
    assert band_at(TOU, f"2026-07-01 {time}") == band


@pytest.mark.parametrize(
    ("day", "seasonal", "weekend", "time_of_use"),
    [
        ("2026-06-30", "other", "other", "other"),
        ("2026-07-01", "summer", "summer", "peak"),
        ("2026-09-30", "summer", "summer", "peak"),
        ("2026-10-01", "other", "other", "other"),
        ("2026-07-04", "summer", "holiday", "peak"),  # Saturday
        ("2026-07-05", "summer", "holiday", "night"),  # Sunday
        ("2026-05-06", "other", "holiday", "night"),  # substitute holiday
        ("2026-09-22", "summer", "holiday", "night"),  # citizens' holiday
        ("2026-08-14", "summer", "summer", "peak"),  # お盆 is not in the texts
        ("2026-04-30", "other", "holiday", "night"),
        ("2026-12-28", "other", "other", "other"),
        ("2026-12-29", "other", "holiday", "night"),
        ("2027-01-04", "other", "holiday", "night"),
        ("2027-01-05", "other", "other", "other"),
    ],
)
def test_two_in_the_afternoon_is_banded_by_season_and_kind_of_day(day, seasonal, weekend, time_of_use):
    found = [band_at(version, f"{day} 14:00") for version in (COMMERCIAL, WEEKEND, TOU)]
    assert found == [seasonal, weekend, time_of_use]


@given(st.dates(date(2020, 1, 1), date(2060, 12, 31)), st.booleans())
@example(date(2028, 2, 29), False)
def test_every_half_hour_is_in_the_one_band_that_the_text_gives(day, holiday):
    yearly = f"{day:%m%d}" in ("0102", "0103", "0104", "0430", "0501", "0502", "1229", "1230", "1231")
    rest = holiday or yearly or day.isoweekday() == 7
    season = "summer" if day.month in (7, 8, 9) else "other"
    daytime = [season] * 10 + ["peak" if season == "summer" else season] * 6 + [season] * 12
    seasonal, weekend, tou = (by_slot(v.slices(day, [day] * holiday)) for v in (COMMERCIAL, WEEKEND, TOU))
    assert seasonal == [season] * 48
    assert weekend == ["holiday" if rest or day.isoweekday() == 6 else season] * 48
    assert tou == (["night"] * 48 if rest else ["night"] * 16 + daytime + ["night"] * 4)


month_days = st.dates(date(2024, 1, 1), date(2024, 12, 31)).map(lambda day: (day.month, day.day))
rules = st.builds(
    BandRule,
    band=st.sampled_from("abc"),
    name=st.just(""),
    season=st.none() | st.tuples(month_days, month_days),
    days=st.sampled_from(DayType),
    start=st.integers(0, 47),
    end=st.integers(1, 48),
)


@given(st.lists(rules, max_size=5), month_days, st.booleans())
def test_any_rules_cut_a_day_into_runs_that_neither_overlap_nor_leave_a_gap(rules, month_day, rest):
    slices = day_slices(tuple(rules), month_day, rest)
    assert [slot for _band, start, end in slices for slot in range(start, end)] == list(range(48))


@pytest.mark.parametrize(
    ("month_day", "winter"), [((11, 30), False), ((12, 1), True), ((2, 29), True), ((3, 1), False)]
)
def test_seasons_wrap_over_the_new_year_and_hours_over_midnight(month_day, winter):
    rules = (BandRule("cold", "", season=((12, 1), (2, 29)), start=44, end=12), BandRule("rest", ""))
    expected = ["cold"] * 12 + ["rest"] * 32 + ["cold"] * 4 if winter else ["rest"] * 48
    assert by_slot(day_slices(rules, month_day, False)) == expected


def test_a_survey_finds_every_band_and_an_unclaimed_29_february():
    assert set(reachable_bands(TOU_BANDS)) == {"peak", "summer", "other", "night"}
    assert reachable_bands((BandRule("all", "", season=((3, 1), (2, 28))),))[None] == ((2, 29), False, 0)
