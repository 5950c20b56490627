"""Finds the move with which an algorithm lost a game, and what it should have played."""
