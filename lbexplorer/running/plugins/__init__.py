"""Turns the name of an algorithm into code that can play."""
