from collections.abc import Iterator

from billing.models import Invoice, InvoicePdf, Item
from billing.models.notices import Notice
from common.guards import Guard, changed, permanent
from customers.models import Contract


def guards() -> Iterator[Guard]:
    invoices = Invoice._meta.db_table
    credited = f"EXISTS (SELECT 1 FROM {invoices} WHERE replaces_id = OLD.id AND kind = 'credit_note')"
    edited = f"{changed(Invoice, but=['cancelled_at'])} OR OLD.cancelled_at IS NOT NULL OR NOT {credited}"
    yield Guard(Invoice, "UPDATE", edited, "an issued invoice never changes")
    same_live_month = """kept.contract_id = NEW.contract_id AND kept.month = NEW.month
        AND kept.kind = 'monthly' AND kept.cancelled_at IS NULL AND NEW.kind = 'monthly' AND NEW.cancelled_at IS NULL"""
    yield from permanent(Invoice, "an issued invoice is never deleted or replaced", clash=same_live_month)

    out_of_turn = f"NEW.sequence <> 1 + COALESCE((SELECT MAX(sequence) FROM {invoices}), 0)"
    yield Guard(Invoice, "INSERT", out_of_turn, "invoice numbers have no gaps")
    too_early = f"""NEW.kind = 'monthly' AND EXISTS (
        SELECT 1 FROM {Contract._meta.db_table} WHERE id = NEW.contract_id AND first_billed_month > NEW.month)"""
    yield Guard(Invoice, "INSERT", too_early, "no invoice is issued before the first billed month")

    yield Guard(InvoicePdf, "UPDATE", "OLD.sha256 <> ''", "a stored PDF is never replaced")
    yield from permanent(InvoicePdf, "a stored PDF is never replaced", clash="kept.invoice_id = NEW.invoice_id")

    yield Guard(Item, "UPDATE", "OLD.invoice_id IS NOT NULL", "a billed item never changes")
    yield from permanent(Item, "a billed item never changes", where=lambda row: f"{row}.invoice_id IS NOT NULL")
    yield Guard(Notice, "UPDATE", "TRUE", "a sent notice never changes")
    yield from permanent(Notice, "a sent notice is never deleted or replaced", clash='kept."key" = NEW."key"')
