"""Numbering invoices and posting them to the ledger."""
