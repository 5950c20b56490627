"""Follows everyday Python through a search, and refuses what it cannot follow."""
