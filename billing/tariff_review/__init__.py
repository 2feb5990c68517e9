"""Whom a change of prices reaches, and what a new tariff version would do to real bills."""
