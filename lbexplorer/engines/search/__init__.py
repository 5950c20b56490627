"""Finds the worst case of one algorithm."""
