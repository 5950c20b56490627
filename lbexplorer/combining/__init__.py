"""Mixes two online algorithms, blind to the problem they solve."""
