"""A stored version's spot plan, wheeling, standby supply and reserve prices, as the rules' plain data."""

from decimal import Decimal
from typing import Any

from tariffs.models import TariffVersion
from tariffs.rules.versions import SEASONS, Citation, Cited, SpotPlan, SpotRounding, Standby, StandbyReason


def version_options(row: TariffVersion) -> dict[str, Any]:
    """Return these fields of a `Version`, by name."""
    reserve = Citation(row.title, row.reserve_article)
    prices = {"reserve_line_price": row.reserve_line_price, "reserve_source_price": row.reserve_source_price}
    return {
        "spot": spot_plan(row),
        "wheeling_area": row.tariff.area if row.wheeling else None,
        "standby": _standby(row),
        **{name: Cited(yen, reserve) for name, yen in prices.items() if yen is not None},
    }


def spot_plan(row: TariffVersion) -> SpotPlan | None:
    if row.spot_multiplier is None:
        return None
    return SpotPlan(
        area=row.tariff.area,
        multiplier=row.spot_multiplier,
        rounding=SpotRounding(row.spot_rounding),
        article=Citation(row.title, row.spot_article),
        fee=row.spot_fee or Decimal(0),
        floor=row.spot_floor,
        cap=row.spot_cap,
        share_percent=Decimal(100) if row.spot_share_percent is None else row.spot_share_percent,
    )


def _standby(row: TariffVersion) -> Standby | None:
    if row.standby_basic is None or row.standby_unused_percent is None:
        return None
    energy = {why: {season: getattr(row, f"standby_{why}_{season}") for season in SEASONS} for why in StandbyReason}
    return Standby(row.standby_basic, row.standby_unused_percent, energy, Citation(row.title, row.standby_article))
