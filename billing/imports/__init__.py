"""Bringing files in: their kinds, and the ways by which they arrive."""
