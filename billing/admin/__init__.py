"""The admin's pages for billing, and those that span layers."""

from billing.admin import (
    accounts,
    announcements,
    approvals,
    contracts,
    corrections,
    drafts,
    files,
    invoices,
    items,
    mail,
    notices,
    office,
    parallel_run,
    runs,
    uploads,
    versions,
)

__all__ = [
    "accounts",
    "announcements",
    "approvals",
    "contracts",
    "corrections",
    "drafts",
    "files",
    "invoices",
    "items",
    "mail",
    "notices",
    "office",
    "parallel_run",
    "runs",
    "uploads",
    "versions",
]
