"""The admin's pages for billing, and those that span layers."""

from billing.admin import (
    approvals,
    contracts,
    drafts,
    files,
    invoices,
    items,
    mail,
    office,
    parallel_run,
    runs,
    uploads,
    versions,
)

__all__ = [
    "approvals",
    "contracts",
    "drafts",
    "files",
    "invoices",
    "items",
    "mail",
    "office",
    "parallel_run",
    "runs",
    "uploads",
    "versions",
]
