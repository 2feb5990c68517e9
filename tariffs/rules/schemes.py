"""An adjustment scheme as plain data: its dated editions, and the components of each one's formula."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from enum import StrEnum

from tariffs.rules.bands import Calendar
from tariffs.rules.months import ONE_DAY, Month
from tariffs.rules.versions import Citation


class ComponentKind(StrEnum):
    FUEL = "fuel"
    MARKET = "market"
    ISLAND = "island"
    INDEX = "index"
    FIXED = "fixed"


FUEL_KINDS = (ComponentKind.FUEL, ComponentKind.ISLAND)


@dataclass(frozen=True)
class Window:
    """The days averaged for month N: `length_months` from day `first_day` of month N − `lag_months`."""

    lag_months: int
    length_months: int
    first_day: int = 1
    day_one_lag_months: int | None = None

    def days(self, month: Month, *, day_one: bool) -> tuple[date, date]:
        lag = self.day_one_lag_months if day_one and self.day_one_lag_months is not None else self.lag_months
        start = month - lag
        return start.day(self.first_day), (start + self.length_months).day(self.first_day) - ONE_DAY


@dataclass(frozen=True)
class Component:
    """A term of a formula: (an average over a window − the base price) × a coefficient."""

    kind: ComponentKind
    window: Window
    base_price: Decimal
    base_unit_price: Decimal | None
    """The coefficient. None when an index gives it."""
    weights: tuple[Decimal, ...] = ()
    """The weights of crude, LNG and coal; for the market, of the all-day and the daytime mean."""
    cap: Decimal | None = None
    area: str = ""
    daytime: tuple[int, int] = (0, 0)
    """The market's daytime, as its first slot and the slot after its last."""
    article: str = ""
    by_band: bool = False
    """Whether it has a price for each band of the edition's calendar."""
    index: str = ""
    base_price_upper: Decimal | None = None
    """From the base price up to this, the difference is nil."""
    base_unit_price_by_month: Mapping[int, Decimal] = field(default_factory=dict)
    base_unit_price_index: str = ""
    loss_percent: Decimal = Decimal(0)


@dataclass(frozen=True)
class FixedComponent:
    yen_per_kwh: Decimal
    article: str = ""
    by_band = False


@dataclass(frozen=True)
class BlankComponent:
    """A term that is known to exist, but lacks some of its figures. Its price can only be entered."""

    kind: ComponentKind
    article: str = ""
    by_band: bool = False


Term = Component | FixedComponent | BlankComponent


@dataclass(frozen=True)
class Edition:
    """A scheme's formula over a range of billing months."""

    components: tuple[Term, ...]
    from_month: Month | None = None
    """None is from the beginning."""
    through_month: Month | None = None
    calendar: Calendar | None = None
    """Set exactly when some component is priced by band."""
    id: int | None = None

    @property
    def averaged(self) -> list[Component]:
        """The components that read prices or indices over a window."""
        return [component for component in self.components if isinstance(component, Component)]


@dataclass(frozen=True)
class Scheme:
    code: str
    name: str
    article: Citation
    editions: tuple[Edition, ...]
    """Those in force, earliest first."""

    def last_started(self, month: Month) -> Edition | None:
        """Return the latest edition that has started by the billing month, even if it has ended."""
        return next((edition for edition in reversed(self.editions) if (edition.from_month or month) <= month), None)

    def edition_for(self, month: Month) -> Edition | None:
        """Return the latest edition that has started by the billing month, unless it has ended."""
        edition = self.last_started(month)
        return edition if edition and month <= (edition.through_month or month) else None
