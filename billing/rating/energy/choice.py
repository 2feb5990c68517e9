"""Which ways of pricing energy a span has. Nothing else in the rating asks what kind of tariff it is on."""

from billing.rating.energy.bands import ByBand
from billing.rating.energy.pricing import EnergyPricing
from billing.rating.energy.threshold import AboveThreshold
from billing.rating.snapshot import Span


def pricings_of(span: Span) -> list[EnergyPricing]:
    """List them in the order of their lines. The span must have a version."""
    version = span.version
    assert version
    return [AboveThreshold(version.market) if version.market else ByBand(version)]
