"""Which issued invoices a change to a row can make stale."""

from dataclasses import dataclass
from enum import Enum, auto


class Owner(Enum):
    """Whose invoices a recorded change concerns. The first three are what its page key begins with."""

    CONTRACT_NUMBER = auto()
    CONTRACT_ID = auto()
    SUPPLY_POINT_ID = auto()
    CONTRACT_OR_EVERYONE = auto()
    """The contract in the row's own key, if it has one."""
    EVERYONE = auto()


@dataclass(frozen=True)
class Reach:
    """Whose invoices a row is part of, and since when. Whatever it does not declare reaches all their history."""

    owner: Owner
    starts: str = ""
    """The field, of the row or else of its `AUDIT_OWNER`, with the day or month before which invoices are safe."""
    ends: tuple[str, ...] = ()
    """The fields with a day on which something ends. Moving only those leaves the days before them as they were."""
    unpriced: tuple[str, ...] = ()
    """The fields from which no amount is made."""
    when_added: bool = True
    """Whether a new row counts. False if no bill can be issued without it, so that only replacing it can alter one."""
