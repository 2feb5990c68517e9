"""Invented tariffs with a spot plan, the grid's charges, a banded adjustment and standby supply."""

from tariffs.catalog import install_document
from tariffs.catalog.reader import parse_toml
from tariffs.rules.months import each_day
from tests.support.retailer import JULY

_VERSION = """
starts_on = 2024-04-01
title = "架空電力 電気需給約款"
terms = "okitama-2024"
basic_article = "15(1)"
energy_article = "15(2)"
"""
TARIFFS = f"""
[calendars.day-night]
bands = [{{ code = "day", name = "昼時間", start = "8:00", end = "22:00" }}, {{ code = "night", name = "夜時間" }}]

[schemes.by-band]
name = "時間帯別の燃料費等調整"
title = "架空電力 電気需給約款"
article = "別表2"
[[schemes.by-band.editions]]
from_month = "2024-04"
[[schemes.by-band.editions.components]]
kind = "market"
area = "tohoku"
calendar = "day-night"
lag_months = 0
length_months = 1
base_price = 8
base_unit_price = 0.5

[tariffs.spot]
name = "スポット連動"
area = "tohoku"
[[tariffs.spot.versions]]{_VERSION}
calendar = "market"
prices.6 = {{ basic = 300 }}
spot = {{ multiplier = 1.1, rounding = "exact", fee = 1.5, article = "16" }}
wheeling = true

[tariffs.blend]
name = "一部固定"
area = "tohoku"
[[tariffs.blend.versions]]{_VERSION}
calendar = "seasonal"
scheme = "by-band"
prices.6 = {{ basic = 2030, summer = 31.67, other = 30.47 }}
spot = {{ multiplier = 1.1, rounding = "down", floor = 3, cap = 15, share_percent = 40, article = "16" }}

[tariffs.factory]
name = "自家発補給つき"
area = "tohoku"
[[tariffs.factory.versions]]{_VERSION}
calendar = "seasonal"
prices.6 = {{ basic = 2030, summer = 31.67, other = 30.47 }}
reserve_line_price = 85.5
reserve_source_price = 140
reserve_article = "18"
standby.basic = 1800
standby.unused_percent = 20
standby.inspection = {{ summer = 15, other = 14 }}
standby.outage = {{ summer = 19, other = 18 }}
standby.article = "17"
"""
GRID = {"area": "tohoku", "voltage_class": "hv", "starts_on": "2026-04-01"}
GRID |= {"loss_percent": 4, "basic": 600, "energy": 2}

# For 100 kW, a power factor of 95, and 10 kWh at an area price of 10 yen in each of July's half hours:
#   basic 300 × 100 × 0.9 = 27,000, and the grid's 54,000; market 14,880 × 11/0.96 = 170,500; fee 22,320;
#   the grid's energy 29,760; surcharge 62,198.
SPOT_TOTAL = 365_778


def add_tariffs():
    install_document(parse_toml(TARIFFS))


def flat_spot(first=JULY.first, last=JULY.last, yen=10):
    return [{"date": day, "time_code": code, "tohoku": yen} for day in each_day(first, last) for code in range(1, 49)]


def standby_use(site, starts_at="2026-07-09 10:00", ends_at="2026-07-09 12:00", **columns):
    when = {"starts_at": starts_at, "ends_at": ends_at}
    return {"contract_no": f"K{site}", **when, "reason": "outage", "baseline_kw": 20, **columns}
