"""Plays a plugin by the rules."""
