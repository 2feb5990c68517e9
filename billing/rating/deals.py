"""What a contract pays beyond or instead of its tariff's prices."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from decimal import Decimal
from typing import Any

from tariffs.rules.versions import Citation, Cited, SpotPlan, VoltagePrices

AGREEMENT = Citation("個別の契約条件", "")


@dataclass(frozen=True)
class Recurring:
    name: str
    per: str
    """`kw`, `kwh` or `month`."""
    yen: Decimal


@dataclass(frozen=True)
class Deal:
    basic: Decimal | None = None
    energy: Mapping[str, Decimal] = field(default_factory=dict)
    own_scheme: bool = False
    scheme: str | None = None
    """The adjustment scheme that, with `own_scheme`, replaces the tariff's. None then means no adjustment."""
    discount_percent: Decimal | None = None
    discount_per_kwh: Decimal | None = None
    recurring: tuple[Recurring, ...] = ()
    market_fee: Decimal | None = None
    market_cap: Decimal | None = None
    market_share_percent: Decimal | None = None

    def over_spot(self, listed: SpotPlan) -> SpotPlan:
        """Return the spot plan with the negotiated fee, cap and share in place of its own."""
        if self.market_fee is self.market_cap is self.market_share_percent is None:
            return listed
        named = {"fee": self.market_fee, "cap": self.market_cap, "share_percent": self.market_share_percent}
        own: dict[str, Any] = {name: value for name, value in named.items() if value is not None}
        return replace(listed, **own)

    def over(self, listed: VoltagePrices) -> VoltagePrices:
        """Return the list prices with the negotiated ones in their place."""
        if self.basic is None and not self.energy:
            return listed
        basic = listed.basic if self.basic is None else Cited(self.basic, AGREEMENT)
        own = {band: Cited(yen, AGREEMENT) for band, yen in self.energy.items()}
        return VoltagePrices(basic, {**listed.energy, **own})
