"""Figures that staff may adopt: the former monopolies' adjustment formulas, and the known subsidies.

Each is given as a file, which then goes the way of any upload. Nothing here is ever installed unasked.
"""
