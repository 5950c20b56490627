"""Computes with polyhedral cones, blind to matching."""
