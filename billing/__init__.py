"""Rating, month-end runs, invoices and the portal."""
