"""Runs many commands from one description."""
