"""Making an application from a quotation."""

from django.utils.translation import gettext as _

from audit.trail import Author
from common.locks import inputs_write_lock
from customers.metering.points import supply_points
from customers.models import Contract, ContractTerms, Customer


def open_application(supply_point: str) -> Contract | None:
    """Return an application for the supply point that has not been decided on, if there is one."""
    return Contract.objects.filter(stage=Contract.Stage.APPLIED, terms__supply_point__number=supply_point).first()


def apply(contract: Contract, terms: ContractTerms, customer: Customer, *, supply_point: str, operator: str) -> None:
    """Store a new contract as an application, with its terms, and its customer and supply point if they are new."""
    author = Author(operator, reason=_("From a quotation"))
    with inputs_write_lock():
        if not customer.pk:
            author.save(customer)
        contract.stage = Contract.Stage.APPLIED
        author.save(contract)
        terms.contract, terms.customer = contract, customer
        terms.supply_point = supply_points([supply_point])[supply_point]
        author.save(terms)
