"""Which ways of pricing energy a span has. Nothing else in the rating asks what kind of tariff it is on."""

from billing.rating.energy.adjustment import Adjusting
from billing.rating.energy.bands import ByBand
from billing.rating.energy.pricing import EnergyPricing
from billing.rating.energy.spot import AtSpot
from billing.rating.energy.standby import StandbySupply
from billing.rating.energy.threshold import AboveThreshold
from billing.rating.energy.wheeling import GridCharges
from billing.rating.formulas import WHOLE
from billing.rating.snapshot import Span


def pricings_of(span: Span) -> list[EnergyPricing]:
    """List them in the order of their lines. The span must have a version."""
    version = span.version
    assert version
    found: list[EnergyPricing] = []
    plan = span.deal.over_spot(version.spot) if version.spot else None
    fixed_percent = WHOLE - plan.share_percent if plan else WHOLE
    if version.market:
        found.append(AboveThreshold(version.market))
    elif fixed_percent:
        found.append(ByBand(version, fixed_percent))
    if plan:
        found.append(AtSpot(plan))
    if version.wheeling_area is not None:
        found.append(GridCharges())
    if version.standby and span.terms.standby_kw:
        found.append(StandbySupply(version.standby))
    # The adjustment goes with the band prices. A version that has none can only mean it for every kWh.
    if span.adjustment and (adjusted := fixed_percent if version.bands else WHOLE):
        found.append(Adjusting(span.adjustment, adjusted))
    return found
