"""Money of a month, or an earlier one, that is not in the ledger yet. After closing it is booked in a later month."""

from dataclasses import dataclass

from audit.models import Approval
from billing.bank import matching
from billing.models import DebitRequest, Receipt
from tariffs.rules.months import Month


@dataclass(frozen=True)
class LooseEnds:
    receipts: list[tuple[Receipt, int]]
    """Each receipt that waits, oldest first, with the yen still to match. A cancellation's are negative."""
    debits: list[DebitRequest]
    """The debit requests whose result is not imported."""
    requests: list[Approval]
    """The entries that wait for approval."""

    def __bool__(self) -> bool:
        return bool(self.receipts or self.debits or self.requests)

    @property
    def yen(self) -> int:
        return sum(yen for _receipt, yen in self.receipts)


def loose_ends(month: Month) -> LooseEnds:
    waiting = list(Receipt.objects.filter(status=Receipt.Status.WAITING, day__lte=month.last).order_by("day", "pk"))
    signed = [-rest.amount if rest.is_cancellation else rest.amount for rest in matching.unmatched_parts(waiting)]
    debits = DebitRequest.objects.filter(status=DebitRequest.Status.OUTSTANDING, day__lte=month.last).defer("content")
    requests = Approval.objects.filter(kind="entry", status=Approval.Status.PENDING)
    dated = [each for each in requests if each.payload["values"]["day"] <= month.last.isoformat()]
    return LooseEnds(list(zip(waiting, signed, strict=True)), list(debits), dated)
