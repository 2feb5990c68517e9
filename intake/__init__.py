"""Reading any saved file into clean rows, and recording what each file changed. It knows no domain model."""
