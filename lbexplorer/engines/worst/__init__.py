"""Conducts the search for one algorithm's worst case, and confirms what it finds."""
