from collections.abc import Iterator

from audit.models import Approval, Change
from common.guards import Guard, changed, permanent


def guards() -> Iterator[Guard]:
    message = "the record of changes is only ever added to"
    yield Guard(Change, "UPDATE", "TRUE", message)
    yield from permanent(Change, message)

    message = "a request is decided once, as it was made"
    rewritten = changed(Approval, but=["status", "decided_by", "decided_at", "comment"])
    beyond_dismissal = changed(Approval, but=["dismissed_by", "dismissed_at"])
    deciding = f"OLD.status = 'pending' AND NOT {rewritten}"
    dismissing = f"OLD.status = 'rejected' AND OLD.dismissed_at IS NULL AND NOT {beyond_dismissal}"
    yield Guard(Approval, "UPDATE", f"NOT (({deciding}) OR ({dismissing}))", message)
    yield from permanent(Approval, message)
