"""Builds the inputs that force lower bounds."""
