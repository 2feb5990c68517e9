"""A comparison laid out for a page or a quotation."""

from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import Any

from django.utils.translation import gettext as _

from billing.advice.comparison import Plan, PlanComparison
from tariffs.rules.rounding import round_to
from tariffs.rules.versions import Version


@dataclass(frozen=True)
class PlanRow:
    name: str
    plan: Plan
    difference: int | None
    is_reference: bool

    @property
    def tariff_names(self) -> list[str]:
        return list(dict.fromkeys(part.tariff_name for bill in self.plan.bills.values() for part in bill.parts))

    @property
    def per_kwh(self) -> Decimal | None:
        return round_to(Fraction(self.plan.total, self.plan.kwh), 2) if self.plan.kwh else None


def plan_name(version: Version, comparison: PlanComparison) -> str:
    """Return the tariff's name, with its code if another has the same name, as under different supply terms."""
    versions = (plan.version for plan in (*comparison.ranked, *comparison.incomplete))
    shared = sum(1 for other in versions if other and other.name == version.name) > 1
    return f"{version.name} ({version.tariff})" if shared else version.name


def comparison_context(comparison: PlanComparison) -> dict[str, Any]:
    reference = comparison.reference

    def row(plan: Plan) -> PlanRow:
        name = plan_name(plan.version, comparison) if plan.version else _("Your contract")
        return PlanRow(name, plan, comparison.difference(plan), plan is reference)

    ranked, incomplete = list(map(row, comparison.ranked)), list(map(row, comparison.incomplete))
    columns = ranked + [each for each in incomplete if each.plan.bills]
    by_month = [
        (bill, [each.plan.bills.get(month) for each in columns])
        for month, bill in (reference.bills.items() if reference else ())
    ]
    return {
        "comparison": comparison,
        "reference": reference and row(reference),
        "ranked": ranked,
        "incomplete": incomplete,
        "columns": columns,
        "by_month": by_month,
    }
