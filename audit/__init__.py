"""Who changed what, and the changes that wait for a second person. It knows no domain model."""
