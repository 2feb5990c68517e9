"""Bands' codes follow from their names, and a calendar can be drawn."""

import pytest

from tariffs.band_picture import band_picture
from tariffs.rules.band_names import assign_codes, distinct_names
from tariffs.rules.bands import BandRule, Calendar, DayType, RestDays

STORED = [("day", "昼間"), ("day", "昼間"), ("night", "夜間")]


def codes(*rows, stored=STORED, related=(), others=None):
    return assign_codes(rows, stored=stored, related=related, others=others or {})


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        ([("day", "日中"), ("day", "日中"), ("night", "夜間")], ["day", "day", "night"]),  # Renamed.
        ([("day", "昼間"), ("day", "夜間"), ("night", "夜間")], ["day", "night", "night"]),  # A row joins another band.
        ([("day", "夜間"), ("night", "昼間")], ["night", "day"]),  # The names are swapped.
        ([("", "昼間"), ("night", "夜間")], ["day", "night"]),  # Deleted and entered again.
    ],
)
def test_a_band_keeps_its_code(rows, expected):
    assert codes(*rows) == expected


def test_a_row_that_leaves_its_band_is_a_new_band():
    new, kept, again = codes(("day", "夕方"), ("day", "昼間"), ("", "夕方"))
    assert (kept, new == again, new in ("", "day", "night")) == ("day", True, False)


def test_a_new_name_takes_its_code_in_the_tariff_and_else_in_any_other():
    found = codes(("", "ピーク"), ("", "夏季"), related=[("peak", "ピーク")], others={"ピーク": "p", "夏季": "summer"})
    assert found == ["peak", "summer"]


def test_a_new_band_never_inherits_the_negotiated_prices_of_another():
    found = codes(
        ("", "深夜"), ("", "夏季"), related=[("summer", "昼間・夏季")], others={"深夜": "night", "夏季": "summer"}
    )
    assert len({*found, "night", "summer"}) == 4


def test_two_stored_bands_of_one_name_stay_apart():
    twins = [("a", "昼間"), ("b", "昼間")]
    assert (codes(*twins, stored=twins), distinct_names(twins)) == (["a", "b"], {"a": "昼間", "b": "昼間 (2)"})


def drawn(rest_days, *rules):
    return {
        (season.dates, kind): [(run.name, run.hours, run.slots) for run in runs]
        for season in band_picture(Calendar(rest_days, rules)).seasons
        for kind, runs in season.days.items()
    }


PEAK = BandRule("peak", "ピーク", season=((7, 1), (9, 30)), days=DayType.WORKING, start=26, end=32)
OTHER = BandRule("other", "その他")


def test_seasons_and_kinds_of_day_are_drawn_apart_only_where_they_differ():
    whole = [("その他", "0:00～24:00", 48)]
    summer = [("その他", "0:00～13:00", 26), ("ピーク", "13:00～16:00", 6), ("その他", "16:00～24:00", 16)]
    assert drawn(RestDays((7,)), PEAK, OTHER) == {
        ("7/1～9/30", "Working days"): summer,
        ("7/1～9/30", "Rest days"): whole,
        ("10/1～6/30", "Every day"): whole,
    }
    assert drawn(RestDays(), PEAK, OTHER) == {("7/1～9/30", "Every day"): summer, ("10/1～6/30", "Every day"): whole}


def test_hours_over_midnight_and_a_gap_are_drawn():
    assert drawn(RestDays(), BandRule("night", "夜間", start=44, end=15)) == {
        ("All year", "Every day"): [
            ("夜間", "0:00～7:30", 15),
            ("No band", "7:30～22:00", 29),
            ("夜間", "22:00～24:00", 4),
        ]
    }
