from customers.models.contracts import Contract, ContractTerms, ExcessWaiver, SupplyStop
from customers.models.equipment import Equipment, EquipmentList
from customers.models.metering import MeterDay, Statement, SupplyPoint
from customers.models.people import Customer, User

__all__ = [
    "Contract",
    "ContractTerms",
    "Customer",
    "Equipment",
    "EquipmentList",
    "ExcessWaiver",
    "MeterDay",
    "Statement",
    "SupplyPoint",
    "SupplyStop",
    "User",
]
