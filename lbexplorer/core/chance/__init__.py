"""Finds the expected cost of an algorithm that draws at random."""
