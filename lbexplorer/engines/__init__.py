"""Finds the worst case of one algorithm, and the best that any algorithm can do."""
