"""Finds the best robustness exactly, as a root of a polynomial."""
