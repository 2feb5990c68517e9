"""Which rows of a file of contracts must be written together: those that share a contract or a customer."""

from collections.abc import Iterable
from dataclasses import dataclass

from intake.sources import Row


@dataclass(slots=True)
class FamilyRow(Row):
    family: int


class Families:
    """Groups rows that share a contract or a customer into families, each known by the number of its first row."""

    def __init__(self, rows: Iterable[Row]) -> None:
        self._joins: dict[int, int] = {}
        self._first_row: dict[str, int] = {}
        of_customer: dict[str, int] = {}
        for row in rows:
            self._first_row.setdefault(row["contract_no"], row.number)
            ours = self.of(row)
            theirs = self._root(of_customer.setdefault(row["customer_code"], ours))
            if ours != theirs:
                self._joins[max(ours, theirs)] = min(ours, theirs)

    def of(self, row: Row) -> int:
        return self._root(self._first_row[row["contract_no"]])

    def _root(self, number: int) -> int:
        while (earlier := self._joins.get(number)) is not None:
            self._joins[number] = number = self._joins.get(earlier, earlier)
        return number
