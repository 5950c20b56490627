"""Judges an algorithm's games against the theory."""
