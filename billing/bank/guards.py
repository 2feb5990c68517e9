from collections.abc import Iterator

from billing.models import Debit, DebitPart, DebitRequest, Receipt
from common.guards import Guard, changed, permanent
from intake.models import ImportedFile


def bank_guards() -> Iterator[Guard]:
    message = "what the bank reported never changes"
    decided = ["status", "doubt", "basis", "customer", "cancels", "note"]
    yield Guard(Receipt, "UPDATE", changed(Receipt, but=decided), message)
    yield from permanent(Receipt, message)

    message = "a debit request never changes, and has one outcome"
    # An outcome can be taken away once the file that gave it has been reverted. It never turns into another.
    reopened = f"""SELECT request.id FROM {DebitRequest._meta.db_table} request
        JOIN {ImportedFile._meta.db_table} file ON file.id = request.result_file_id
        WHERE file.reverted_at IS NOT NULL"""
    request_of_part = f"(SELECT request_id FROM {Debit._meta.db_table} WHERE id = OLD.debit_id)"
    outcomes = (
        (DebitRequest, ["status", "result_file", "note"], "'outstanding'", "OLD.id"),
        (Debit, ["result"], "''", "OLD.request_id"),
        (DebitPart, ["state"], "'requested'", request_of_part),
    )
    for model, fields, none, request in outcomes:
        settled = f"OLD.{fields[0]} <> {none} AND NOT (NEW.{fields[0]} = {none} AND {request} IN ({reopened}))"
        yield Guard(model, "UPDATE", f"{changed(model, but=fields)} OR ({settled})", message)
        yield from permanent(model, message)
