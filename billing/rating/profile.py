"""A bill in a few figures, for comparing it with others without reading them whole."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction

from billing.rating.bill import ADJUSTMENT_KINDS, ENERGY_KINDS, STANDBY_ENERGY_KINDS, Bill, LineKind
from billing.rating.snapshot import Inputs
from tariffs.rules.months import count_days
from tariffs.rules.rounding import exact_sum, round_to

GROUPS = {
    "basic": (LineKind.BASIC, LineKind.WHEELING_BASIC),
    "reserve": (LineKind.RESERVE_LINE, LineKind.RESERVE_SOURCE, LineKind.STANDBY_BASIC),
    "energy": (*ENERGY_KINDS, LineKind.WHEELING_ENERGY, *STANDBY_ENERGY_KINDS),
    "adjustment": ADJUSTMENT_KINDS,
    "non_fossil": (LineKind.NON_FOSSIL,),
    "subsidy": (LineKind.SUBSIDY,),
    "discount": (LineKind.DISCOUNT,),
    "recurring": (LineKind.RECURRING,),
    "surcharge": (LineKind.SURCHARGE, LineKind.RELIEF),
    "excess_charge": (LineKind.EXCESS, LineKind.EXCESS_WAIVED),
    "other": (LineKind.TRUE_UP, LineKind.SETTLEMENT, LineKind.ITEM, LineKind.LATE_INTEREST),
}
_GROUP_OF = {kind: group for group, kinds in GROUPS.items() for kind in kinds}
_NOTHING = round_to(0, 2)


@dataclass(frozen=True)
class BandShare:
    name: str
    kwh: int
    slots: int


@dataclass(frozen=True)
class Profile:
    """One month's main figures. A month that was metered but not billed has only the first three, or fewer."""

    days: int
    kwh: int | None
    max_demand_kw: int | None
    contract_kw: int | None = None
    power_factor: int | None = None
    total: int | None = None
    tax: int | None = None
    tariffs: tuple[str, ...] = ()
    bands: Mapping[str, BandShare] = field(default_factory=dict)
    amounts: Mapping[str, Decimal] = field(default_factory=dict)
    """The yen of each group of lines in `GROUPS`, to the sen."""

    @property
    def daily_kwh(self) -> Fraction | None:
        return None if self.kwh is None or not self.days else Fraction(self.kwh, self.days)

    @property
    def yen_per_kwh(self) -> Fraction | None:
        if not self.kwh or self.total is None:
            return None
        other, scale = self.amounts.get("other", 0).as_integer_ratio()
        return Fraction(self.total * scale - other, self.kwh * scale)

    def figure(self, name: str) -> int | Decimal | None:
        """Return the field with this name, or the amount of this group of lines."""
        found: int | Decimal | None = self.amounts.get(name) if name in GROUPS else getattr(self, name)
        return found


def profile(bill: Bill, inputs: Inputs) -> Profile:
    slots: Counter[str | None] = Counter()
    for span in inputs.spans:
        for band, runs in span.version.layout(span.first, span.last, inputs.holidays).items() if span.version else ():
            slots[band] += sum([run.stop - run.start for run in runs])
    uses = [use for part in bill.parts for use in part.bands]
    amounts: dict[str, list[Fraction]] = {group: [] for group in GROUPS}
    for line, _part in bill.lines:
        if group := _GROUP_OF.get(line.kind):
            amounts[group].append(line.amount)
    return Profile(
        days=count_days(bill.first, bill.last),
        kwh=bill.kwh,
        max_demand_kw=bill.max_demand_kw,
        contract_kw=bill.contract_kw,
        power_factor=None if bill.idle else bill.power_factor,
        total=bill.total,
        tax=bill.tax,
        tariffs=tuple(dict.fromkeys(part.tariff for part in bill.parts)),
        bands={
            use.band: BandShare(use.name, sum(u.kwh for u in uses if u.band == use.band), slots[use.band])
            for use in uses
        },
        amounts={group: round_to(exact_sum(each), 2) if each else _NOTHING for group, each in amounts.items()},
    )
