from billing.admin import contracts, drafts, files, invoices, issuer, runs

__all__ = ["contracts", "drafts", "files", "invoices", "issuer", "runs"]
