"""Offers each command as a function, and presents its result."""
