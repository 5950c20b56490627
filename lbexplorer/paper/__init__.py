"""Holds the paper's bounds, adversaries and algorithms."""
