"""A tariff version as plain data, and which version applies on a day."""

from collections.abc import Container, Mapping
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from enum import StrEnum

from tariffs.rules.bands import BandRule, BandRuns, RestDays, Slices, day_slices, layout
from tariffs.rules.months import ONE_DAY

HIGH_VOLTAGE_MAX_KV = 7


def voltage_class(voltage_kv: int) -> str:
    """Return `hv` (高圧) up to 7 kV, and `ehv` (特別高圧) above."""
    return "hv" if voltage_kv <= HIGH_VOLTAGE_MAX_KV else "ehv"


@dataclass(frozen=True)
class Citation:
    title: str
    article: str

    def __str__(self) -> str:
        return f"{self.title} {self.article}".strip()


@dataclass(frozen=True)
class Cited:
    """A price or a percentage, with the article that sets it."""

    value: Decimal
    article: Citation


@dataclass(frozen=True)
class GeneralTerms:
    proration_tolerance_days: int
    base_power_factor: int
    idle_percent: Decimal
    demand_history_months: int
    excess_multiplier: Decimal
    due_days: int
    proration_article: Citation
    surcharge_article: Citation
    relief_article: Citation
    measured_below_kw: int
    register_article: Citation
    settlement_article: Citation
    interest_percent: Decimal


@dataclass(frozen=True)
class VoltagePrices:
    basic: Cited
    energy: Mapping[str, Cited]


@dataclass(frozen=True)
class Market:
    """Energy priced half hour by half hour from the spot market."""

    area: str
    threshold: Decimal
    multiplier: Decimal
    floor_price: Decimal
    fee: Decimal
    article: Citation


class SpotRounding(StrEnum):
    """What becomes of a half hour's price below the sen."""

    EXACT = "exact"
    DOWN = "down"
    HALF_UP = "half_up"


@dataclass(frozen=True)
class SpotPlan:
    """Energy at each half hour's area price, kept between `floor` and `cap`, ÷ (1 − the grid's loss) × `multiplier`."""

    area: str
    multiplier: Decimal
    rounding: SpotRounding
    article: Citation
    fee: Decimal = Decimal(0)
    floor: Decimal | None = None
    cap: Decimal | None = None
    share_percent: Decimal = Decimal(100)
    """How much of the energy is priced so. The rest is at the version's band prices."""


@dataclass(frozen=True)
class GridPrices:
    """A grid company's loss rate and prices (託送料金) for one area and voltage class."""

    starts_on: date
    loss_percent: Decimal
    basic: Decimal
    energy: Decimal


class StandbyReason(StrEnum):
    INSPECTION = "inspection"
    OUTAGE = "outage"


SEASONS = {"summer": ("夏季", "Summer"), "other": ("その他季", "Other seasons")}
"""The seasons by which standby energy is priced, with their names in Japanese and English."""


def season_of(day: date) -> str:
    return "summer" if 7 <= day.month <= 9 else "other"


@dataclass(frozen=True)
class Standby:
    """The prices of standby supply (自家発補給電力)."""

    basic: Decimal
    unused_percent: Decimal
    energy: Mapping[StandbyReason, Mapping[str, Decimal]]
    """By reason and season."""
    article: Citation


@dataclass(frozen=True)
class Version:
    id: int
    tariff: str
    name: str
    terms: GeneralTerms
    rest_days: RestDays
    bands: tuple[BandRule, ...]
    prices: Mapping[int, VoltagePrices]
    basic_multiplier: Decimal
    excess_min_kw: int
    excess_article: Citation
    market: Market | None = None
    scheme: str | None = None
    non_fossil: Cited | None = None
    reserve_line: Cited | None = None
    reserve_source: Cited | None = None
    all_day_power_factor_below_kw: int | None = None
    """On a register meter, a smaller contract's power factor is the whole day's."""
    spot: SpotPlan | None = None
    wheeling_area: str | None = None
    """The area whose grid charges it passes on, if it passes them on."""
    standby: Standby | None = None
    reserve_line_price: Cited | None = None
    reserve_source_price: Cited | None = None
    """These two are in yen per kW, and stand in place of the percentages `reserve_line` and `reserve_source`."""

    @property
    def spot_area(self) -> str | None:
        """The area whose spot prices it needs, if it needs any."""
        return self.market.area if self.market else self.spot.area if self.spot else None

    @property
    def grid_area(self) -> str | None:
        """The area whose grid prices or loss rate it needs, if it needs any."""
        return self.spot.area if self.spot else self.wheeling_area

    def slices(self, day: date, holidays: Container[date]) -> Slices:
        return day_slices(self.bands, (day.month, day.day), self.rest_days.includes(day, holidays))

    def layout(self, first: date, last: date, holidays: tuple[date, ...]) -> BandRuns:
        return layout(self.bands, self.rest_days, first, last, holidays)


class Takeover(StrEnum):
    CALENDAR_DAY = "calendar_day"
    METERING_DAY = "metering_day"


@dataclass(frozen=True)
class InForce:
    version: Version
    starts_on: date
    ends_on: date | None
    """The last day, inclusive."""
    takeover: Takeover


@dataclass(frozen=True)
class TariffHistory:
    code: str
    versions: tuple[InForce, ...]
    successor: str | None = None
    """The tariff that applies once a contract's term has ended, for a special measure."""
    is_temporary: bool = False
    counterpart: str | None = None

    def version_on(self, day: date, *, anchor: date) -> Version | None:
        """The version for electricity used on `day`.

        `anchor` is the contract's latest metering day, start or change on or before `day`. A version that takes
        over at the metering day waits for an anchor of its own, and until then its predecessor runs on.
        """
        for dated in self.versions:
            if dated.starts_on <= day <= (dated.ends_on or date.max):
                if dated.takeover == Takeover.METERING_DAY and anchor < dated.starts_on:
                    return self.version_on(dated.starts_on - ONE_DAY, anchor=anchor)
                return dated.version
        return None
