"""What a quotation says of each plan besides its totals: its prices, when it starts, and what is to be revised."""

from copy import copy
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from billing.advice.comparison import PlanComparison
from billing.advice.new_plans import offered_from, with_first_editions_backdated
from billing.advice.tables import plan_name
from billing.inputs.pricing import Pricing
from billing.invoices.revision_words import Revision, coming_revisions
from customers.models import ContractTerms
from tariffs.rules.versions import Version


@dataclass(frozen=True)
class Offer:
    name: str
    version: Version
    basic: Decimal
    bands: list[tuple[str, Decimal]]
    """Each band's name and price."""
    starts_on: date | None
    """Set if the plan has not started yet."""
    is_backdated: bool
    revisions: list[Revision]


def offers_in(comparison: PlanComparison, *, voltage_kv: int, today: date) -> list[Offer]:
    """Describe each plan of a quotation, in the comparison's order."""
    book, terms, found = Pricing(), ContractTerms(voltage_kv=voltage_kv), []
    backdated_schemes = copy(book)  # A backdated plan's totals have its scheme's first formula, so that is no revision.
    backdated_schemes.schemes = with_first_editions_backdated(book.schemes)
    for version in (plan.version for plan in (*comparison.ranked, *comparison.incomplete) if plan.version):
        prices, names = version.prices[voltage_kv], {rule.band: rule.name for rule in version.bands}
        bands = [(name, prices.energy[band].value) for band, name in names.items() if band in prices.energy]
        name, first = plan_name(version, comparison), offered_from(book, version, today)
        is_backdated = version.tariff in comparison.backdated
        revisions = coming_revisions(backdated_schemes if is_backdated else book, version, terms, day=today, name=name)
        found.append(
            Offer(name, version, prices.basic.value, bands, first if first > today else None, is_backdated, revisions)
        )
    return found
