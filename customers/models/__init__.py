from customers.models.contracts import Contract, ContractTerms
from customers.models.events import EquipmentChange, SupplyStop, Waiver
from customers.models.metering import MeterDay, Statement, SupplyPoint
from customers.models.people import Customer, User

__all__ = [
    "Contract",
    "ContractTerms",
    "Customer",
    "EquipmentChange",
    "MeterDay",
    "Statement",
    "SupplyPoint",
    "SupplyStop",
    "User",
    "Waiver",
]
