"""The pages on which customers see their invoices, payments and use."""
