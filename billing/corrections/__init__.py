"""Putting right an issued invoice, which itself never changes."""
