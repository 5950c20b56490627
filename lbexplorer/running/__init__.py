"""Runs a user's algorithm, and scores its games."""
