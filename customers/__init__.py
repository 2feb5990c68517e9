"""Customers, their contracts and their meter data."""
