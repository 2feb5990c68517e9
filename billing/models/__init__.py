from billing.models.bank_accounts import BankAccount, Collector
from billing.models.bills import Draft, Invoice, InvoicePdf
from billing.models.corrections import Correction, CorrectionSearch
from billing.models.debits import Debit, DebitPart, DebitRequest
from billing.models.desk import OldBill, Survey
from billing.models.issuer import Issuer
from billing.models.items import Item
from billing.models.ledger import ClosedMonth, CustomerAccount, Entry
from billing.models.mail import Mail
from billing.models.notices import Announcement, Notice, NoticeKind
from billing.models.office import Office
from billing.models.receipts import Payer, Receipt
from billing.models.runs import Run
from billing.models.uploads import Upload, UploadedFile

__all__ = [
    "Announcement",
    "BankAccount",
    "ClosedMonth",
    "Collector",
    "Correction",
    "CorrectionSearch",
    "CustomerAccount",
    "Debit",
    "DebitPart",
    "DebitRequest",
    "Draft",
    "Entry",
    "Invoice",
    "InvoicePdf",
    "Issuer",
    "Item",
    "Mail",
    "Notice",
    "NoticeKind",
    "Office",
    "OldBill",
    "Payer",
    "Receipt",
    "Run",
    "Survey",
    "Upload",
    "UploadedFile",
]
