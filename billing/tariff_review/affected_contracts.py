"""Which contracts a tariff's revision will reach."""

from dataclasses import dataclass
from datetime import date

from django.db.models import Exists, OuterRef, Prefetch, Q

from customers.models import Contract, ContractPrice, ContractTerms
from tariffs.models import TariffVersion

MOST_LISTED = 200


@dataclass(frozen=True)
class AffectedContracts:
    count: int
    wholly: list[Contract]
    """Some of the contracts that follow every price of the tariff."""
    own_count: int
    own: list[Contract]
    """Some of the contracts that keep prices of their own. Each has those prices in `kept`."""

    @property
    def wholly_count(self) -> int:
        return self.count - self.own_count


def find_affected_contracts(version: TariffVersion) -> AffectedContracts:
    """Find the contracts on the tariff on any of the version's days. A discount follows the prices it is taken from."""
    first, last = version.starts_on, version.ends_on or date.max
    later = ContractTerms.objects.filter(
        contract=OuterRef("contract"), effective_from__gt=OuterRef("effective_from"), effective_from__lte=first
    )
    on_tariff = Q(tariff=version.tariff_id) | Q(tariff__successor=version.tariff_id, term_ends_on__lte=last)
    terms = ContractTerms.objects.filter(on_tariff, ~Exists(later), effective_from__lte=last)
    contracts = Contract.objects.filter(
        Q(ends_on=None) | Q(ends_on__gt=first), pk__in=terms.values("contract"), stage=Contract.Stage.ACCEPTED
    )
    fixed = [ContractPrice.Kind.BASIC, ContractPrice.Kind.ENERGY, ContractPrice.Kind.SCHEME]
    kept = ContractPrice.objects.filter(Q(ends_on=None) | Q(ends_on__gte=first), starts_on__lte=last, kind__in=fixed)
    has_own = Exists(kept.filter(contract=OuterRef("pk")))
    own = contracts.filter(has_own).prefetch_related(Prefetch("prices", kept.select_related("scheme"), "kept"))
    wholly = contracts.filter(~has_own)
    return AffectedContracts(contracts.count(), list(wholly[:MOST_LISTED]), own.count(), list(own[:MOST_LISTED]))
