"""Snapshots built without a database, on prices typed from the tariff texts.

July 2026 has 1,488 half hours. Its Saturdays are the 4th, 11th, 18th and 25th, and Monday the 20th is 海の日.
"""

from dataclasses import replace
from datetime import date
from decimal import Decimal
from fractions import Fraction

from billing.rating.bill import Bill, Held
from billing.rating.engine import rate
from billing.rating.meter_statement import MeterStatement
from billing.rating.snapshot import Inputs, Snapshot, Span
from billing.rating.timeline import Terms, Timeline
from common.halfhours import MISSING, SLOTS
from tariffs.rules.adjustment import Adjustment
from tariffs.rules.bands import BandRule, DayType, RestDays
from tariffs.rules.holidays import Holidays
from tariffs.rules.months import Month, each_day
from tariffs.rules.versions import Citation, Cited, GeneralTerms, Market, Version, VoltagePrices

JULY = Month(2026, 7)
POINT, RESERVE_POINT = "0210000000000000000001", "0210000000000000000002"

SUMMER = ((7, 1), (9, 30))
YEARLY_REST = ((1, 2), (1, 3), (1, 4), (4, 30), (5, 1), (5, 2), (12, 29), (12, 30), (12, 31))
SEASONAL_BANDS = (BandRule("summer", "夏季", season=SUMMER), BandRule("other", "その他季"))
WEEKEND_BANDS = (
    BandRule("summer", "夏季", season=SUMMER, days=DayType.WORKING),
    BandRule("other", "その他季", days=DayType.WORKING),
    BandRule("holiday", "休日"),
)
TOU_BANDS = (
    BandRule("peak", "ピーク", season=SUMMER, days=DayType.WORKING, start=26, end=32),
    BandRule("summer", "夏季", season=SUMMER, days=DayType.WORKING, start=16, end=44),
    BandRule("other", "その他季", days=DayType.WORKING, start=16, end=44),
    BandRule("night", "夜間"),
)


def article(name):
    return Citation("約款", name)


def cited(value, name):
    return Cited(Decimal(value), article(name))


def prices(voltage_kv, basic, **energy):
    return {voltage_kv: VoltagePrices(cited(basic, "basic"), {b: cited(yen, "energy") for b, yen in energy.items()})}


COMMERCIAL = Version(
    id=1,
    tariff="commercial",
    name="業務用電力",
    terms=GeneralTerms(
        *(5, 85, Decimal(50), 11, Decimal("1.5"), 30, article("proration"), article("surcharge"), article("relief")),
        *(500, article("register"), article("settlement"), Decimal(10)),
    ),
    rest_days=RestDays(),
    bands=SEASONAL_BANDS,
    prices=prices(6, "2030", summer="31.67", other="30.47"),
    basic_multiplier=Decimal(1),
    excess_min_kw=500,
    excess_article=article("excess"),
    non_fossil=cited("0.80", "non-fossil"),
)
TOU = replace(
    COMMERCIAL,
    tariff="tou",
    rest_days=RestDays((7,), YEARLY_REST, national_holidays=True),
    bands=TOU_BANDS,
    prices=prices(6, "2030", peak="35.42", summer="33.88", other="32.82", night="26.45"),
)
WEEKEND = replace(
    COMMERCIAL,
    tariff="weekend",
    rest_days=RestDays((6, 7), YEARLY_REST, national_holidays=True),
    bands=WEEKEND_BANDS,
    prices=prices(6, "2030", summer="32.98", other="31.57", holiday="27.60"),
)
MARKET = replace(
    COMMERCIAL,
    tariff="market",
    bands=(),
    prices=prices(6, "1236"),
    market=Market("tohoku", Decimal("20.45"), Decimal("1.1"), Decimal("22.50"), Decimal("2.11"), article("market")),
)
TEMPORARY_B = replace(
    COMMERCIAL,
    tariff="temporary-b",
    prices=prices(30, "2167", summer="30.27", other="29.15"),
    basic_multiplier=Decimal("1.2"),
    excess_min_kw=0,
    non_fossil=None,
)
TOU_B = replace(
    TOU,
    tariff="tou-b",
    prices=prices(30, "2167", peak="31.30", summer="30.08", other="28.86", night="25.44")
    | prices(60, "2101", peak="30.83", summer="29.65", other="28.47", night="25.18"),
    non_fossil=None,
    reserve_line=cited(5, "reserve"),
    reserve_source=cited(10, "reserve"),
)
UNBANDED = replace(COMMERCIAL, tariff="unbanded", bands=SEASONAL_BANDS[1:], prices=prices(6, "2030", summer="31.67"))
VERSIONS = {v.tariff: v for v in (COMMERCIAL, TOU, WEEKEND, MARKET, TEMPORARY_B, TOU_B, UNBANDED)}


def july(day):
    return date(2026, 7, day)


def terms(effective_from=date(2025, 1, 1), **changes):
    return replace(Terms(effective_from, 1, POINT, "commercial", 6, metering_day=1, contract_kw=100), **changes)


def statement(power_factor=95, *, period=None, **figures):
    given = {"power_factor": power_factor, **figures}
    return MeterStatement(1, period, **{name: Decimal(value) for name, value in given.items() if value is not None})


def entered(yen):
    return Adjustment("scheme", "調整", article("adjustment"), yen and Decimal(yen), entered=True)


def spikes(values, *, otherwise=10):
    """Half hours that are all the same, but for those given by (day, slot)."""
    return lambda day, slot: values.get((day, slot), otherwise)


def _store(rows, days, value, scale):
    """`value` is every half hour's, or a function of day and slot. None is missing; a day of None has no row."""
    ids = []
    for day in days:
        values = [value(day, slot) if callable(value) else value for slot in range(SLOTS)]
        if all(v is None for v in values):
            ids.append(None)
        else:
            ids.append(len(rows) + 1)
            rows[ids[-1]] = [MISSING if v is None else int(Decimal(v) * scale) for v in values]
    return tuple(ids)


def snapshot(
    *history, month=JULY, ends_on=None, kwh=10, reserve_kwh=0, spot=10, adjustment=None, subsidy=None, **inputs
):
    """By default: 業務用電力, 100 kW, 10 kWh in every half hour of July 2026, and a power factor of 95."""
    inputs = {"statement": statement(), "surcharge": Decimal("4.18"), "tax_percent": Decimal(10), **inputs}
    inputs["history"] = inputs.pop("past", ())
    statements = {(POINT, month): inputs["statement"]} if inputs["statement"] else {}
    readings, spot_prices, spans = {}, {}, []
    for stretch in Timeline(history or (terms(),), ends_on, statements=statements).stretches(month):
        days, version = list(each_day(stretch.first, stretch.last)), VERSIONS.get(stretch.terms.tariff)
        spans.append(
            Span(
                first=stretch.first,
                last=stretch.last,
                terms=stretch.terms,
                main=_store(readings, days, kwh, 1000),
                reserve=_store(readings, days, reserve_kwh, 1000) if stretch.terms.reserve_point else (),
                period=stretch.period,
                tariff=stretch.terms.tariff,
                version=version,
                adjustment=adjustment,
                subsidy=subsidy,
                spot=_store(spot_prices, days, spot, 100) if version and version.market else (),
            )
        )
    holidays = tuple(day for day in each_day(spans[0].first, spans[-1].last) if day in Holidays())
    return Snapshot(Inputs(month, tuple(spans), holidays, **inputs), readings, spot_prices)


def bill(*history, **options):
    result = rate(snapshot(*history, **options))
    assert isinstance(result, Bill), result
    return result


def holds(*history, **options):
    result = rate(snapshot(*history, **options))
    assert isinstance(result, Held), result
    return result.holds


def lines(bill, kind=None):
    every = [*(line for part in bill.parts for line in part.lines), *bill.month_lines]
    return [line for line in every if kind in (None, line.kind)]


def amounts(bill, kind):
    return [line.amount for line in lines(bill, kind)]


def yen(*texts):
    return [Fraction(text) for text in texts]
