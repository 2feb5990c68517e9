"""Telling customers what the supply terms say they must be told, by mail and in the portal."""
