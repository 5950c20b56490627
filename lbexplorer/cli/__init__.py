"""Turns a command line into one call of the public API."""
