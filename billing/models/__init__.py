from billing.models.accounting import (
    Journal,
    JournalPage,
    JournalSettings,
    ReceivablesReport,
    SalesReport,
    UnbilledReport,
)
from billing.models.bills import Draft, Invoice, InvoicePdf
from billing.models.corrections import Correction, CorrectionSearch
from billing.models.desk import OldBill, Survey
from billing.models.issuer import Issuer
from billing.models.items import Item
from billing.models.ledger import ClosedMonth, CustomerAccount, Entry
from billing.models.mail import Mail
from billing.models.notices import Announcement, Notice, NoticeKind
from billing.models.office import Office
from billing.models.runs import Run
from billing.models.uploads import Upload, UploadedFile

__all__ = [
    "Announcement",
    "ClosedMonth",
    "Correction",
    "CorrectionSearch",
    "CustomerAccount",
    "Draft",
    "Entry",
    "Invoice",
    "InvoicePdf",
    "Issuer",
    "Item",
    "Journal",
    "JournalPage",
    "JournalSettings",
    "Mail",
    "Notice",
    "NoticeKind",
    "Office",
    "OldBill",
    "ReceivablesReport",
    "Run",
    "SalesReport",
    "Survey",
    "UnbilledReport",
    "Upload",
    "UploadedFile",
]
