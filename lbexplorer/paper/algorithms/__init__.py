"""Holds the built-in algorithms, each an ordinary plugin."""
