"""The pages on which customers see their invoices."""
