"""Which contracts a customer holds."""

from collections.abc import Collection
from datetime import date

from django.db.models import Exists, OuterRef, QuerySet

from customers.models import Contract, ContractTerms


def _current_and_coming(customer_ids: Collection[int], day: date) -> QuerySet[ContractTerms]:
    replaced = ContractTerms.objects.filter(
        contract=OuterRef("contract"), effective_from__gt=OuterRef("effective_from"), effective_from__lte=day
    )
    terms = ContractTerms.objects.filter(~Exists(replaced), customer__in=customer_ids)
    return terms.exclude(contract__stage=Contract.Stage.DROPPED).exclude(contract__ends_on__lte=day)


def running_contracts(customer_ids: Collection[int], day: date, *, coming: bool = True) -> dict[int, list[Contract]]:
    """List a few hundred customers' contracts in force, by id. `coming` adds later ones, and applications."""
    terms = _current_and_coming(customer_ids, day).select_related("contract")
    if not coming:
        terms = terms.filter(contract__stage=Contract.Stage.ACCEPTED, effective_from__lte=day)
    found: dict[int, dict[Contract, None]] = {pk: {} for pk in customer_ids}
    for row in terms.order_by("contract__number"):
        found[row.customer_id][row.contract] = None
    return {pk: list(contracts) for pk, contracts in found.items()}


def gone(customer_ids: Collection[int], day: date) -> set[int]:
    """Find the customers whose every contract has ended or changed hands. One who never had any is yet to come."""
    without = set(customer_ids).difference(_current_and_coming(customer_ids, day).values_list("customer", flat=True))
    return set(ContractTerms.objects.filter(customer__in=without).values_list("customer", flat=True))
