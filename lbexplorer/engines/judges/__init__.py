"""Holds the games of a search to a record or to a bound."""
