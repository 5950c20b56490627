"""Writes a report on the screen, or in another format."""
