"""The government's known subsidies for high voltage, each season's as a file of unit prices. They are second-hand."""

import hashlib
from dataclasses import dataclass
from decimal import Decimal

from django.utils.translation import gettext_lazy as _

from tariffs.rules.months import Month

SECOND_HAND = _(
    "These figures are second-hand. Compare them, and their billing months, with the government's notice to you. "
    "Extra-high voltage had none."
)


@dataclass(frozen=True)
class SubsidySeason:
    first: Month
    """The first month of use."""
    yen_per_kwh: tuple[str, ...]
    """For each month of use from then on."""

    @property
    def by_use(self) -> dict[Month, Decimal]:
        return {self.first + later: Decimal(yen) for later, yen in enumerate(self.yen_per_kwh)}

    @property
    def by_next_bill(self) -> dict[Month, Decimal]:
        return {month + 1: yen for month, yen in self.by_use.items()}

    def file_text(self, *, day_one_by_use: bool) -> str:
        """Write each price for the next billing month, and for metering day 1 perhaps for the month of use itself."""
        rows = [(month, yen, "no") for month, yen in self.by_next_bill.items()]
        if day_one_by_use:  # The last month's 0 keeps everyone's price from reaching them.
            own = dict.fromkeys(self.by_next_bill, Decimal(0)) | self.by_use
            rows += [(month, own[month], "yes") for month in sorted(own)]
        lines = (f"subsidy,hv,{month},{month},{yen},{day_one}\n" for month, yen, day_one in rows)
        return "".join(["kind,applies_to,from_month,to_month,yen_per_kwh,day_one\n", *lines])


SUBSIDIES = {
    str(season.first): season
    for season in (
        SubsidySeason(Month(2024, 8), ("2.0", "2.0", "1.3")),
        SubsidySeason(Month(2025, 1), ("1.3", "1.3", "0.7")),
        SubsidySeason(Month(2025, 7), ("1.0", "1.2", "1.0")),
        SubsidySeason(Month(2026, 1), ("2.3", "2.3", "0.8")),
        SubsidySeason(Month(2026, 7), ("1.8", "2.3", "1.8")),
    )
}


def is_library_file(sha256: str) -> bool:
    """Whether this is the digest of a season's file."""
    texts = (season.file_text(day_one_by_use=by_use) for season in SUBSIDIES.values() for by_use in (True, False))
    return any(hashlib.sha256(text.encode()).hexdigest() == sha256 for text in texts)
