"""Accounts that are late: their ageing, reminders, and the termination notice."""
