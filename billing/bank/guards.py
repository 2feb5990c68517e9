from collections.abc import Iterator

from billing.models import Debit, DebitPart, DebitRequest, Receipt
from common.guards import Guard, changed, permanent


def bank_guards() -> Iterator[Guard]:
    message = "what the bank reported never changes"
    decided = ["status", "doubt", "basis", "customer", "cancels", "note"]
    yield Guard(Receipt, "UPDATE", changed(Receipt, but=decided), message)
    yield from permanent(Receipt, message)

    message = "a debit request never changes, and has one outcome"
    outcomes = (
        (DebitRequest, ["status", "result_file", "note"], "OLD.status <> 'outstanding'"),
        (Debit, ["result"], "OLD.result <> ''"),
        (DebitPart, ["state"], "OLD.state <> 'requested'"),
    )
    for model, fields, settled in outcomes:
        yield Guard(model, "UPDATE", f"{changed(model, but=fields)} OR {settled}", message)
        yield from permanent(model, message)
