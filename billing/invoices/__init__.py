"""An invoice as people see it: on a page, as a PDF, in an export."""
