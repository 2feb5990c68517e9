from billing.models.bills import Draft, Invoice, InvoicePdf
from billing.models.issuer import Issuer
from billing.models.runs import Run

__all__ = ["Draft", "Invoice", "InvoicePdf", "Issuer", "Run"]
