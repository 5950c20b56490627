"""Turns what users wrote into checked values."""
