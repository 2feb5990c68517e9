"""Importing what the grid company measures: half-hour readings and monthly statements."""
