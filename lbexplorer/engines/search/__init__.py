"""Plays one algorithm on all inputs at once."""
