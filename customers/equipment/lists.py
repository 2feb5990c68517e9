"""Reading and replacing a contract's stored list of equipment."""

from collections.abc import Sequence

from audit.trail import Author
from common.locks import inputs_write_lock
from customers.equipment.sheet import PowerSheet, sheet
from customers.models import Contract, Equipment
from tariffs.rules.equipment.items import EquipmentItem
from tariffs.rules.equipment.power import contract_power


def stored_items(contract: Contract) -> list[EquipmentItem]:
    return [row.as_item() for row in Equipment.objects.filter(contract=contract)]


def contract_working(contract: Contract) -> PowerSheet | None:
    """Work out the contract power. None with no equipment. Raises Unworkable only if rows were stored unchecked."""
    items = stored_items(contract)
    return sheet(contract_power(items)) if items else None


def replace_list(*, contract: Contract, items: Sequence[EquipmentItem], author: Author) -> bool:
    """Make these the contract's whole list, and say whether that changed it."""
    with inputs_write_lock():
        if stored_items(contract) == list(items):
            return False
        for row in Equipment.objects.filter(contract=contract):
            author.delete(row)
        for item in items:
            author.save(Equipment.from_item(contract, item))
    return True
