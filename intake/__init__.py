"""Any saved table to clean rows, and the record of what each file changed. It knows no domain model."""
