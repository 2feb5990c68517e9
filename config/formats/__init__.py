"""Dates are year first in every language."""
