"""The month-end run: its batches, its progress, and the review between drafting and issuing."""
