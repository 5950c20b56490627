"""Bounds what the best of all randomised algorithms can do."""
