from tariffs.pricebook import PriceBook
from tariffs.rules.months import Month
from tests.support.retailer import load, table


def test_real_spot_prices_give_the_unit_prices_that_another_retailer_announced(db, shared):
    """東北 high-voltage prices for June and July 2025, as HOPE announced them, from JEPX's own files.

    The three fuel prices are invented to give the announced average, and an island component of 0.
    """
    fuel = [
        {"window_start": start, "crude": 79_300, "lng": 90_000, "coal": coal}
        for start, coal in (("2025-01", 23_196), ("2025-02", 20_167))
    ]
    load(table(*fuel), *((shared / "data" / f"spot_summary_{year}.csv").read_bytes() for year in (2024, 2025)))

    def figures(month):
        result = PriceBook().adjustment("okitama-2024", month, day_one=False)
        fuel, market, island = ({step.name: str(step.value) for step in c.steps} for c in result.components)
        means = market["all_day_mean"], market["daytime_mean"], market["average_market_price"]
        return fuel["average_fuel_price"], *means, island["unit_price"], str(result.unit_price)

    assert figures(Month(2025, 6)) == ("45800", "13.09", "10.87", "12.05", "0.00", "-8.52")
    assert figures(Month(2025, 7)) == ("43100", "11.98", "9.12", "10.64", "0.00", "-9.25")
