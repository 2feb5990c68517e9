"""Metering periods and billing months."""

from dataclasses import replace
from datetime import date, timedelta

import pytest
from hypothesis import given
from hypothesis import strategies as st

from billing.rating.timeline import Timeline
from tariffs.rules.months import Month, each_day
from tests.support.snapshots import JULY, POINT, july, statement, terms

JUNE, AUGUST = JULY - 1, JULY + 1


def days(first, last):
    return date.fromisoformat(first), date.fromisoformat(last)


def timeline(*history, stated=None, **options):
    statements = {(POINT, month): statement(period=period) for month, period in (stated or {}).items()}
    return Timeline(history or (terms(),), statements=statements, **options)


@pytest.mark.parametrize(
    ("metering_day", "month", "first", "last"),
    [
        (1, "2026-07", "2026-07-01", "2026-07-31"),
        (2, "2026-07", "2026-06-02", "2026-07-01"),
        (15, "2026-07", "2026-06-15", "2026-07-14"),
        (15, "2027-01", "2026-12-15", "2027-01-14"),
        (31, "2027-02", "2027-01-31", "2027-02-27"),
        (31, "2027-03", "2027-02-28", "2027-03-30"),
        (1, "2028-02", "2028-02-01", "2028-02-29"),
        (29, "2028-03", "2028-02-29", "2028-03-28"),
    ],
)
def test_the_billing_month_is_that_of_the_periods_last_day(metering_day, month, first, last):
    assert timeline(terms(metering_day=metering_day)).days_billed(Month.parse(month)) == days(first, last)


@pytest.mark.parametrize(
    ("metering_day", "first", "last"), [(1, "2026-06-01", "2026-06-30"), (15, "2026-06-15", "2026-07-14")]
)
def test_billing_as_the_next_month_moves_only_day_1_periods(metering_day, first, last):
    assert timeline(terms(metering_day=metering_day), bill_next_month=True).days_billed(JULY) == days(first, last)


def test_months_outside_the_supply_have_no_days():
    supplied = timeline(terms(july(15), metering_day=15), ends_on=date(2026, 8, 15))
    expected = [None, days("2026-07-15", "2026-08-14"), None]
    assert [supplied.days_billed(month) for month in JULY.through(JULY + 2)] == expected


def test_a_last_few_days_belong_to_their_regular_periods_month():
    assert timeline(terms(metering_day=15), ends_on=july(18)).days_billed(AUGUST) == (july(15), july(17))


@pytest.mark.parametrize("last", [july(28), date(2026, 8, 3)])
def test_a_stated_period_keeps_its_month_and_the_next_starts_the_day_after(last):
    moved = timeline(stated={JULY: (july(1), last)})
    assert moved.days_billed(JULY) == (july(1), last)
    assert moved.days_billed(AUGUST) == (last + timedelta(1), date(2026, 8, 31))


def test_a_statement_for_two_months_leaves_the_second_without_days():
    long = timeline(stated={JULY: days("2026-07-01", "2026-09-02")})
    assert (long.days_billed(AUGUST), long.days_billed(JULY + 2)) == (None, days("2026-09-03", "2026-09-30"))


@pytest.mark.parametrize(
    ("first", "conflict"),
    [
        (july(1), None),
        (july(3), ("gap", july(1), july(2))),
        (date(2026, 6, 29), ("overlap", *days("2026-06-29", "2026-06-30"))),
    ],
)
def test_a_statement_must_join_the_period_before(first, conflict):
    disputed = timeline(stated={JULY: (first, july(31))})
    assert [disputed.conflict(month) for month in (JUNE, JULY, AUGUST)] == [None, conflict, None]


def test_days_before_the_supply_are_no_gap():
    assert timeline(terms(july(10)), stated={JULY: (july(10), july(31))}).conflict(JULY) is None


def test_a_contract_that_lies_wholly_in_a_gap_is_not_forgotten():
    short = timeline(ends_on=july(3), stated={JULY: (july(5), july(31))})
    assert (short.days_billed(JULY), short.conflict(JULY)[0]) == ((july(1), july(2)), "gap")


@pytest.mark.parametrize("other", [JUNE, AUGUST])
def test_a_statement_with_another_months_dates_does_not_move_the_next_bill(other):
    misdated = timeline(stated={JULY: (other.first, other.last)})
    assert misdated.conflict(JULY)
    assert [misdated.days_billed(month) for month in (JULY, AUGUST)] == [(m.first, m.last) for m in (JULY, AUGUST)]


def test_a_last_statement_may_end_before_its_regular_period_begins():
    stated = {JULY: (july(1), july(27)), AUGUST: (july(28), july(29))}
    leaving = timeline(ends_on=july(30), stated=stated)
    assert (leaving.days_billed(AUGUST), leaving.conflict(AUGUST)) == ((july(28), july(29)), None)


def test_a_change_of_metering_day_starts_a_period():
    changed = timeline(terms(), terms(date(2026, 8, 1), metering_day=15))
    assert [changed.days_billed(month) for month in JULY.through(JULY + 2)] == [
        days("2026-07-01", "2026-07-31"),
        days("2026-08-01", "2026-08-14"),
        days("2026-08-15", "2026-09-14"),
    ]


def test_only_a_change_of_price_or_kw_counts_as_a_priced_change():
    history = timeline(terms(july(1)), terms(july(5), customer_id=2), terms(july(9), customer_id=2, contract_kw=120))
    assert [history.last_priced_change(july(day)) for day in (4, 8, 9)] == [july(1), july(1), july(9)]


# These dates take in 29 February 2028.
MONTHS = Month(2027, 9).through(Month(2029, 1))
LAST_DAY = date(2028, 10, 31)


@st.composite
def timelines(draw):
    starts = sorted(draw(st.sets(st.dates(date(2027, 11, 1), date(2028, 6, 30)), min_size=1, max_size=4)))
    return timeline(
        *(terms(start, metering_day=draw(st.integers(1, 31))) for start in starts),
        ends_on=draw(st.dates(starts[-1] + timedelta(1), LAST_DAY)),
        bill_next_month=draw(st.booleans()),
    )


def billed(timeline):
    return [day for month in MONTHS for s in timeline.stretches(month) for day in each_day(s.first, s.last)]


def supplied(timeline):
    start = timeline.terms[0].effective_from
    return [start + timedelta(n) for n in range((timeline.ends_on - start).days)]


@given(timelines())
def test_no_day_is_billed_twice_or_never(timeline):
    assert billed(timeline) == supplied(timeline)
    assert all(timeline.periods(month) for month in MONTHS)


@given(timelines(), st.dictionaries(st.sampled_from(MONTHS[1:-2]), st.integers(1, 60), max_size=5))
def test_statements_that_join_keep_every_day_billed_once(timeline, lengths):
    for month in sorted(lengths):
        if periods := timeline.periods(month):
            stated = statement(period=(periods[0].first, periods[0].first + timedelta(lengths[month] - 1)))
            timeline = replace(timeline, statements={**timeline.statements, (POINT, month): stated})
    assert not any(map(timeline.conflict, MONTHS))
    assert billed(timeline) == supplied(timeline)


@given(timelines(), st.dictionaries(st.sampled_from(MONTHS[1:-2]), st.tuples(st.integers(-31, 58), st.integers(0, 69))))
def test_any_statements_either_bill_every_day_once_or_are_in_conflict(timeline, shapes):
    statements = {}
    for month, (offset, length) in shapes.items():
        last = month.first + timedelta(offset)
        statements[POINT, month] = statement(period=(last - timedelta(length), last))
    timeline = replace(timeline, statements=statements)
    assert any(map(timeline.conflict, MONTHS)) or billed(timeline) == supplied(timeline)
