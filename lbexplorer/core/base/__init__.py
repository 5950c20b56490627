"""Holds the helpers that know nothing of the mathematics."""
