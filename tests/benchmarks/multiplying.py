"""Multiplying an imported month in SQL, for a run that is too large to import first."""

from django.db import connection, transaction
from django.db.models import Model

from customers.models import Contract, ContractTerms, Customer, MeterDay, Statement, SupplyPoint
from tests.benchmarks.sql_copies import execute, highest, insert_like


def multiply(times: int) -> None:
    """Copy every customer, contract and supply point, with its statements and half hours, until there are `times`."""
    last = {model: highest(model) for model in (Customer, SupplyPoint, Contract, ContractTerms, Statement, MeterDay)}

    def copy(model: type[Model], **columns: str) -> None:
        insert_like(model, f"{model._meta.db_table} t WHERE t.id <= {last[model]}", **columns)

    for n in range(1, times):
        customer, point, contract = (f"{n * last[model]} + t." for model in (Customer, SupplyPoint, Contract))
        with transaction.atomic():
            copy(Customer, id=f"{customer}id", code=f"t.code || '-{n}'")
            copy(SupplyPoint, id=f"{point}id", number=f"'022' || (1000000000000000000 + {point}id)")
            copy(Contract, id=f"{contract}id", number=f"t.number || '-{n}'")
            at_point = {"supply_point_id": f"{point}supply_point_id"}
            parties = {"contract_id": f"{contract}contract_id", "customer_id": f"{customer}customer_id"}
            copy(ContractTerms, **parties, **at_point)
            copy(Statement, **at_point)
            copy(MeterDay, **at_point)
    if connection.vendor == "sqlite":
        execute("PRAGMA wal_checkpoint(TRUNCATE)")
