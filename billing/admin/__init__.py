"""The admin's pages for billing, and those that span layers."""

from billing.admin import (
    accounting,
    accounts,
    announcements,
    approvals,
    contracts,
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
    "accounting",
    "accounts",
    "announcements",
    "approvals",
    "contracts",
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
