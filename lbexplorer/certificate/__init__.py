"""Checks certificates with the standard library alone."""
