"""The shipped catalog, against figures typed from the tariff texts."""

import re
from datetime import date
from decimal import Decimal
from math import floor

import pytest

from billing.models import Invoice
from tariffs import catalog
from tariffs.models import AdjustmentScheme, Tariff, TariffVersion, UnitPrice
from tariffs.pricebook import PriceBook
from tariffs.rules.months import Month
from tests.support import retailer, snapshots
from tests.support.retailer import JULY, load, table

pytestmark = pytest.mark.usefixtures("db")

BANDS = {
    "seasonal": ("summer", "other"),
    "weekend": ("summer", "other", "holiday"),
    "tou": ("peak", "summer", "other", "night"),
    "market": (),
}
# Calendar, adjustment scheme, and for each voltage the basic price and then each band's.
TARIFFS = {
    "okitama-commercial": ("seasonal", "okitama-2024", {6: "2030.00 31.67 30.47"}),
    "okitama-commercial-tou": ("tou", "okitama-2024", {6: "2030.00 35.42 33.88 32.82 26.45"}),
    "okitama-commercial-weekend": ("weekend", "okitama-2024", {6: "2030.00 32.98 31.57 27.60"}),
    "okitama-hv-s": ("seasonal", "okitama-2024", {6: "1690.00 31.23 30.09"}),
    "okitama-hv-s-tou": ("tou", "okitama-2024", {6: "1690.00 35.47 33.92 32.56 26.45"}),
    "okitama-market": ("market", None, {6: "1236.00"}),
    "okitama-hv-market": ("market", None, {6: "1591.70"}),
    "tohoku-hv-weekend": ("weekend", "tohoku-hv-2026", {6: "2053.70 23.14 21.73 17.76"}),
    "tohoku-hv-temporary-a": ("seasonal", "tohoku-hv-2026", {6: "2053.70 24.32 22.88"}),
    "tohoku-ehv-temporary-b": (
        "seasonal",
        "tohoku-ehv-2024",
        {30: "2167.00 30.27 29.15", 60: "2101.00 29.85 28.76", 140: "2035.00 29.41 28.36"},
    ),
    "tohoku-ehv-tou-b": (
        "tou",
        "tohoku-ehv-2024",
        {
            30: "2167.00 31.30 30.08 28.86 25.44",
            60: "2101.00 30.83 29.65 28.47 25.18",
            140: "2035.00 30.35 29.22 28.09 24.93",
        },
    ),
    "tohoku-ehv-tou-b-special": (
        "tou",
        "tohoku-ehv-legacy",
        {
            30: "2167.00 20.72 19.50 18.28 14.86",
            60: "2101.00 20.25 19.07 17.89 14.60",
            140: "2035.00 19.77 18.64 17.51 14.35",
        },
    ),
}
# Threshold, multiplier, floor price and fee.
MARKETS = {"okitama-market": "20.45 1.1 22.50 2.11", "okitama-hv-market": "17.00 1.1 18.70 2.11"}
WITH_RESERVE = ("tohoku-hv-weekend", "tohoku-ehv-tou-b", "tohoku-ehv-tou-b-special")


def numbers(text):
    return tuple(map(Decimal, text.split()))


def expected_prices(code):
    calendar, _scheme, by_voltage = TARIFFS[code]
    return {kv: dict(zip(("basic", *BANDS[calendar]), numbers(row), strict=True)) for kv, row in by_voltage.items()}


def shipped(code):
    (dated,) = PriceBook().tariffs[code].versions
    return dated


def shipped_prices(code):
    return {
        kv: {"basic": prices.basic.value, **{band: cited.value for band, cited in prices.energy.items()}}
        for kv, prices in shipped(code).version.prices.items()
    }


def test_a_new_database_has_the_twelve_tariffs():
    assert set(Tariff.objects.values_list("code", flat=True)) == set(TARIFFS)


@pytest.mark.parametrize("code", TARIFFS)
def test_each_tariff_has_the_prices_and_options_of_its_text(code):
    version = shipped(code).version
    assert shipped_prices(code) == expected_prices(code)
    assert version.scheme == TARIFFS[code][1]
    assert version.basic_multiplier == (Decimal("1.2") if "temporary" in code else 1)
    assert version.excess_min_kw == (0 if code == "tohoku-ehv-temporary-b" else 500)
    options = [cited and cited.value for cited in (version.non_fossil, version.reserve_line, version.reserve_source)]
    assert options[0] == (Decimal("0.80") if code.startswith("okitama") else None)
    assert options[1:] == ([5, 10] if code in WITH_RESERVE else [None, None])
    market = version.market
    figures = (market.area, market.threshold, market.multiplier, market.floor_price, market.fee) if market else None
    assert figures == (("tohoku", *numbers(MARKETS[code])) if code in MARKETS else None)
    terms = version.terms
    assert (terms.proration_tolerance_days, terms.base_power_factor, terms.idle_percent) == (5, 85, 50)
    assert (terms.demand_history_months, terms.excess_multiplier, terms.due_days) == (11, Decimal("1.5"), 30)


def test_each_tariff_starts_when_its_text_does():
    starts = {
        "okitama": (date(2024, 6, 1), "calendar_day"),
        "tohoku-ehv": (date(2024, 4, 1), "calendar_day"),
        "tohoku-hv": (date(2026, 4, 1), "metering_day"),
    }
    found = {code: (t.versions[0].starts_on, t.versions[0].takeover) for code, t in PriceBook().tariffs.items()}
    assert found == {code: start for code in TARIFFS for family, start in starts.items() if code.startswith(family)}


def test_each_tariff_has_the_calendar_of_its_text():
    models = {"seasonal": snapshots.COMMERCIAL, "weekend": snapshots.WEEKEND, "tou": snapshots.TOU}

    def calendar(version):
        return version.rest_days, [(r.band, r.season, r.days, r.start, r.end) for r in version.bands]

    found = {code: calendar(t.versions[0].version) for code, t in PriceBook().tariffs.items() if code not in MARKETS}
    assert found == {code: calendar(models[row[0]]) for code, row in TARIFFS.items() if code not in MARKETS}


def test_every_shipped_price_is_printed_in_its_text(shared):
    for code in TARIFFS:
        stem = "okitama" if code.startswith("okitama") else code.removesuffix("-special")
        (path,) = (shared / "terms").glob(f"{stem}-*.txt")
        text = re.sub(r"[ ,]", "", path.read_text("utf-8"))
        printed = {Decimal(f"{yen}.{sen}") for yen, sen in re.findall(r"([0-9]+)円([0-9]{2})銭", text)}
        assert {yen for prices in shipped_prices(code).values() for yen in prices.values()} <= printed, code


def test_the_schemes_have_only_the_formulas_that_the_texts_give():
    schemes = {code: [c for e in each.editions for c in e.components] for code, each in PriceBook().schemes.items()}
    found = {
        code: [(c.kind, c.base_price, c.base_unit_price, *c.weights, c.cap) for c in scheme]
        for code, scheme in schemes.items()
    }
    assert found == {
        "okitama-2024": [
            ("fuel", *numbers("83500 0.190 0.0259 0.2563 0.8915"), None),
            ("market", *numbers("21.39 0.146 0.5332 0.4668"), None),
            ("island", *numbers("79300 0.001 1 0 0"), 119_000),
        ],
        "tohoku-ehv-legacy": [("fuel", *numbers("31400 0.206 0.1152 0.2714 0.7386"), None)],
        "tohoku-ehv-2024": [],
        "tohoku-hv-2026": [],
    }
    windows = {c.window.days(JULY, day_one=True) for scheme in schemes.values() for c in scheme}
    assert windows == {(date(2026, 2, 1), date(2026, 4, 30))}
    stored = AdjustmentScheme.objects.get(code="tohoku-hv-2026").components.all()
    assert tuple(component.base_unit_price for component in stored) == numbers("0.183 0.129 0.001")


def test_a_years_surcharge_covers_the_may_to_april_bills():
    book = PriceBook()
    found = [book.unit_price("surcharge", month) for month in Month(2024, 4).through(Month(2027, 5))]
    assert found == [None, *(yen for yen in numbers("3.49 3.98 4.18") for _month in range(12)), None]


def test_every_tariff_bills_july_at_every_voltage_and_cites_an_article():
    # 10 kWh in each half hour. July 2026 has 4 Saturdays, 4 Sundays and a holiday. Every spot price is 19.00.
    kwh = {
        "seasonal": {"summer": 14_880},
        "weekend": {"summer": 10_560, "holiday": 4320},
        "tou": {"peak": 1560, "summer": 5720, "night": 7600},
        "market": {},
    }
    market_price = {"okitama-market": Decimal("24.61"), "okitama-hv-market": Decimal("23.01")}  # 22.50, 20.90; + 2.11
    sites = dict(enumerate(((code, kv) for code, row in TARIFFS.items() for kv in row[2]), 1))
    load(
        table(retailer.ISSUER),
        table(*(retailer.adjustment(scheme=scheme) for scheme in {row[1] for row in TARIFFS.values()} - {None})),
        table(*({"date": JULY.day(d), "time_code": n, "tohoku": 19} for d in range(1, 32) for n in range(1, 49))),
        table(*(retailer.contract(site, tariff=code, voltage_kv=kv) for site, (code, kv) in sites.items())),
        table(*map(retailer.statement, sites)),
        table(*(row for site in sites for row in retailer.readings(site))),
    )
    retailer.run()

    expected = {}
    for site, (code, kv) in sites.items():
        prices = expected_prices(code)[kv]
        basic = prices["basic"] * (108 if "temporary" in code else 90)  # 100 kW × 0.90, and × 1.2
        energy = sum(prices[band] * used for band, used in kwh[TARIFFS[code][0]].items())
        expected[f"K{site}"] = floor(basic + energy + 14_880 * market_price.get(code, -8)) + 62_198
    assert dict(Invoice.objects.values_list("contract__number", "total")) == expected
    every_line = [line for invoice in Invoice.objects.all() for line in snapshots.lines(invoice.bill)]
    assert all(line.articles[0].title and line.articles[0].article for line in every_line)


def test_installing_again_leaves_staffs_edits_and_deletions():
    Tariff.objects.filter(code="okitama-hv-s").update(name="架空プラン")
    TariffVersion.objects.filter(tariff__code="okitama-market").delete()
    UnitPrice.objects.filter(month=JULY).delete()
    catalog.install()
    assert Tariff.objects.get(code="okitama-hv-s").name == "架空プラン"
    assert (TariffVersion.objects.count(), UnitPrice.objects.filter(month=JULY).count()) == (11, 0)
