"""Bounds what the best of all algorithms can do."""
