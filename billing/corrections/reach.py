"""Which issued invoices a change to a row can make stale."""

from dataclasses import dataclass
from enum import Enum, auto


class Owner(Enum):
    """What the page key of a recorded change begins with, and so whose invoices it concerns."""

    CONTRACT_NUMBER = auto()
    CONTRACT_ID = auto()
    SUPPLY_POINT_ID = auto()
    EVERYONE = auto()


@dataclass(frozen=True)
class Reach:
    owner: Owner
    dated: bool = False
    """Whether the key ends with a day or a month, so that earlier invoices are safe."""
    when_added: bool = True
    """Whether a new row counts. False if bills are held until it arrives, so that only replacing it can alter one."""


CONTRACT, EVERYONE = Reach(Owner.CONTRACT_NUMBER), Reach(Owner.EVERYONE)
