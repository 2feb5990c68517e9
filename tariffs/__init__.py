"""Tariffs, their dated versions, and the monthly indices."""
