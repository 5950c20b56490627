"""Gives each game a plugin in the state in which it was loaded."""
