"""Saving approved edits, with what follows from them for items and accounts."""

from audit import edits
from audit.models import Approval
from audit.trail import Author
from billing.models import Entry
from billing.receivables import ledger
from billing.receivables.final_items import set_apart_final_items


def save_approved(approval: Approval) -> None:
    """Save the request's rows. An item may then need its own invoice, and a waiver changes late interest."""
    author = Author(str(approval.requested_by), approval)
    edits.carry_out(approval.payload["edits"], author)
    for edit in approval.payload["edits"]:
        model, row = edit["row"].partition(":")[0], edit["values"] or edit["was"]
        if model == "billing.item":
            set_apart_final_items([row["contract_id"]])
        elif model == "customers.waiver":
            billed = Entry.objects.filter(contract=row["contract_id"])
            ledger.refresh(set(billed.values_list("customer_id", flat=True)), author)
